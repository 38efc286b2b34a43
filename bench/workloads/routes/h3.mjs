import { H3, serve } from "h3/node";
import { withColons } from "../../route-table.mjs";

export async function listen({ routes }, { host, port }) {
  const app = new H3();
  app.use((event) => {
    event.res.headers.set("x-before", "1");
  });
  app.use((event) => {
    event.context.user = { id: 1 };
  });
  app.use(async (event, next) => {
    const body = await next();
    event.res.headers.set("x-after", "1");
    return body;
  });
  for (const [method, template] of routes) {
    app.on(method, withColons(template), ({ context }) => ({ user: context.user, params: context.params ?? {} }));
  }
  const server = await serve(app, { hostname: host, port, silent: true }).ready();
  return server.url;
}
