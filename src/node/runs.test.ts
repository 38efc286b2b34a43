import { once } from "node:events";
import { createServer } from "node:http";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createApp, text } from "virunga";
import { listener } from "virunga/node";
import { expect, onTestFinished, test } from "vitest";
import { dial } from "../../test/support/wire.ts";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

test.each([
  ["nothing else", () => undefined],
  ["an Immediate of the same turn kept", () => setImmediate(() => {})],
])("a server that falls idle holds none of its last requests, with %s", async (_, work) => {
  const kept = [];
  const app = createApp();
  app.get("/", () => text("done"));
  const requests = [];
  const server = createServer(listener(app)).on("request", (request) => {
    requests.push(new WeakRef(request));
    kept.push(work());
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");

  const wire = await dial(`http://127.0.0.1:${server.address().port}`);
  const head = "GET / HTTP/1.1\r\nHost: localhost\r\n";
  wire.write(`${`${head}\r\n`.repeat(19)}${head}Connection: close\r\n\r\n`);
  await wire.closed;
  expect(wire.received.match(/done/g)).toHaveLength(20);

  const held = () => {
    collect();
    return requests.filter((request) => request.deref()).length;
  };
  await expect.poll(held).toBe(0);
});
