import { serve } from "@hono/node-server";
import { zValidator } from "@hono/zod-validator";
import { Hono } from "hono";
import { listening } from "../../listening.mjs";
import { Order, summary } from "./workload.mjs";

export function listen(_input, { host, port }) {
  const app = new Hono();
  app.post("/orders", zValidator("json", Order), (c) => c.json(summary(c.req.valid("json")), 201));
  return listening(serve({ fetch: app.fetch, hostname: host, port }));
}
