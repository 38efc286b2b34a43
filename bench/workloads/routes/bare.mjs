import { createServer } from "node:http";
import { listening } from "../../listening.mjs";
import { fill } from "../../route-table.mjs";

// The ceiling: no router and no middleware. It knows the paths beforehand, and only serializes and sends the reply.
export function listen({ routes }, address) {
  const known = new Map(routes.map(([, template]) => fill(template)).map(({ path, params }) => [path, params]));
  const server = createServer((request, response) => {
    const body = JSON.stringify({ user: { id: 1 }, params: known.get(request.url) });
    response.writeHead(200, {
      "x-before": "1",
      "x-after": "1",
      "content-type": "application/json",
      "content-length": Buffer.byteLength(body),
    });
    response.end(body);
  });
  return listening(server.listen(address));
}
