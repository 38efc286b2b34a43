import { createServer } from "node:http";
import { listening } from "../../listening.mjs";

export function listen(_input, address) {
  const server = createServer((_request, response) => {
    const body = JSON.stringify({ user: "ada@example.com" });
    response.writeHead(200, { "content-type": "application/json", "content-length": Buffer.byteLength(body) });
    response.end(body);
  });
  return listening(server.listen(address));
}
