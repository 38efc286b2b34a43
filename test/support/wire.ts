import { once } from "node:events";
import { connect } from "node:net";
import { onTestFinished } from "vitest";

/** A raw connection to a server, for what no HTTP client would send. Text is Latin-1, so each character is a byte. */
export async function dial(url) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").setEncoding("latin1");
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  const wire = {
    socket,
    received: "",
    closed: new Promise((resolve) => socket.on("close", resolve)),
    write: (text) => socket.write(text, "latin1"),
  };
  socket.on("data", (text) => (wire.received += text)).on("error", () => {});
  return wire;
}

/** Sends one request exactly as given, on a connection of its own. The body comes back as it was framed. */
export async function sendRaw(url, line, headers = ["Host: localhost"], body = "") {
  const wire = await dial(url);
  wire.write(`${line} HTTP/1.1\r\n${[...headers, "Connection: close"].join("\r\n")}\r\n\r\n${body}`);
  await wire.closed;
  const end = wire.received.indexOf("\r\n\r\n");
  const [status, ...fields] = wire.received.slice(0, end).split("\r\n");
  return {
    status: Number(status.split(" ")[1]),
    headers: new Headers(fields.map((field) => field.split(/: (.*)/s, 2))),
    body: wire.received.slice(end + 4),
  };
}
