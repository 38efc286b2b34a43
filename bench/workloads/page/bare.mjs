import { createServer } from "node:http";
import { Eta } from "eta";
import { listening } from "../../listening.mjs";
import { directory, notes, title, userOf } from "./workload.mjs";

export function listen(_input, address) {
  const eta = new Eta({ views: directory, cache: true });
  const server = createServer((request, response) => {
    const body = eta.render("notes", { title, notes, user: userOf(request.headers["x-user"]) });
    response.writeHead(200, { "content-type": "text/html; charset=utf-8", "content-length": Buffer.byteLength(body) });
    response.end(body);
  });
  return listening(server.listen(address));
}
