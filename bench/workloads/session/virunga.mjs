import { randomBytes } from "node:crypto";
import { createApp, empty, json } from "../../../dist/index.js";
import { serve } from "../../../dist/node/index.js";
import { sessions } from "../../../dist/sessions/index.js";

export async function listen(_input, address) {
  const app = createApp().use(sessions({ keys: [randomBytes(32)] }));
  app.get("/login", ({ state: { session } }) => {
    session.set("user", "ada@example.com");
    return empty();
  });
  app.get("/visit", ({ state: { session } }) => {
    session.update("visits", (visits = 0) => visits + 1);
    return json({ user: session.get("user") });
  });
  return (await serve(app, address)).url;
}
