import { createServer } from "node:http";
import { listening } from "../../listening.mjs";
import { Order, summary } from "./workload.mjs";

export function listen(_input, address) {
  const server = createServer((request, response) => {
    const chunks = [];
    request.on("data", (chunk) => chunks.push(chunk));
    request.on("end", () => {
      const body = JSON.stringify(summary(Order.parse(JSON.parse(Buffer.concat(chunks)))));
      response.writeHead(201, { "content-type": "application/json", "content-length": Buffer.byteLength(body) });
      response.end(body);
    });
  });
  return listening(server.listen(address));
}
