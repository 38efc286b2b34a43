import { randomBytes } from "node:crypto";
import secureSession from "@fastify/secure-session";
import Fastify from "fastify";

export function listen(_input, address) {
  const app = Fastify();
  app.register(secureSession, { key: randomBytes(32), cookie: { path: "/", secure: true, sameSite: "lax" } });
  app.get("/login", ({ session }) => {
    session.set("user", "ada@example.com");
    return "";
  });
  app.get("/visit", ({ session }) => {
    session.set("visits", (session.get("visits") ?? 0) + 1);
    return { user: session.get("user") };
  });
  return app.listen(address);
}
