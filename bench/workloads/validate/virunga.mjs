import { createApp, json } from "../../../dist/index.js";
import { validate } from "../../../dist/middleware/validate/index.js";
import { serve } from "../../../dist/node/index.js";
import { Order, summary } from "./workload.mjs";

export async function listen(_input, address) {
  const app = createApp();
  app.with(validate({ json: Order })).post("/orders", (c) => json(summary(c.state.json), 201));
  return (await serve(app, address)).url;
}
