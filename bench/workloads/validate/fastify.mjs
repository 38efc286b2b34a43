import Fastify from "fastify";
import { Order, summary } from "./workload.mjs";

export function listen(_input, address) {
  const app = Fastify();
  app.setValidatorCompiler(({ schema }) => (input) => {
    const { data, error } = schema.safeParse(input);
    return error ? { error } : { value: data };
  });
  app.post("/orders", { schema: { body: Order } }, (request, reply) => {
    reply.code(201).send(summary(request.body));
  });
  return app.listen(address);
}
