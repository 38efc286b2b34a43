import { once } from "node:events";

/** The URL of a `node:http` server, once it listens. */
export async function listening(server) {
  if (!server.listening) await once(server, "listening");
  const { address, port } = server.address();
  return `http://${address}:${port}`;
}
