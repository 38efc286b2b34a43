import { createApp } from "../../../dist/index.js";
import { serve } from "../../../dist/node/index.js";
import { views } from "../../../dist/views/index.js";
import { directory, notes, title, userOf } from "./workload.mjs";

export async function listen(_input, address) {
  const app = createApp()
    .use(views({ dir: directory, reload: false }))
    .use((c, next) => next({ user: userOf(c.header("x-user")) }));
  app.get("/notes", (c) => c.state.render("notes", { title, notes }));
  return (await serve(app, address)).url;
}
