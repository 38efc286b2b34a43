import Fastify from "fastify";
import { withColons } from "../../route-table.mjs";

export function listen({ routes }, address) {
  const app = Fastify();
  app.decorateRequest("user", null);
  app.addHook("onRequest", (_request, reply, done) => {
    reply.header("x-before", "1");
    done();
  });
  app.addHook("onRequest", (request, _reply, done) => {
    request.user = { id: 1 };
    done();
  });
  app.addHook("onSend", (_request, reply, payload, done) => {
    reply.header("x-after", "1");
    done(null, payload);
  });
  for (const [method, template] of routes) {
    app.route({
      method,
      url: withColons(template),
      handler: (request) => ({ user: request.user, params: request.params }),
    });
  }
  return app.listen(address);
}
