import view from "@fastify/view";
import { Eta } from "eta";
import Fastify from "fastify";
import { directory, notes, title, userOf } from "./workload.mjs";

export async function listen(_input, address) {
  const app = Fastify();
  await app.register(view, { engine: { eta: new Eta({ cache: true }) }, root: directory, production: true });
  app.addHook("preHandler", (request, reply, done) => {
    reply.locals = { user: userOf(request.headers["x-user"]) };
    done();
  });
  app.get("/notes", (_request, reply) => reply.view("notes", { title, notes }));
  return app.listen(address);
}
