import express from "express";
import onHeaders from "on-headers";
import { listening } from "../../listening.mjs";
import { withColons } from "../../route-table.mjs";

export function listen({ routes }, { host, port }) {
  // The other servers send neither header.
  const app = express().disable("etag").disable("x-powered-by");
  app.use((_request, response, next) => {
    response.setHeader("x-before", "1");
    next();
  });
  app.use((_request, response, next) => {
    response.locals.user = { id: 1 };
    next();
  });
  app.use((_request, response, next) => {
    onHeaders(response, () => response.setHeader("x-after", "1"));
    next();
  });
  for (const [method, template] of routes) {
    app[method.toLowerCase()](withColons(template), (request, response) => {
      response.json({ user: response.locals.user, params: request.params });
    });
  }
  return listening(app.listen(port, host));
}
