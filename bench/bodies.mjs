// Time and peak memory of a server that reads one large body. Each row has a process of its own.
import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { gzipSync } from "node:zlib";
import { createApp, json } from "../dist/index.js";
import { listener } from "../dist/node/index.js";
import { listening } from "./listening.mjs";

const MIB = 2 ** 20;
const MULTIPART = { "content-type": "multipart/form-data; boundary=B" };
const JSON_TYPE = { "content-type": "application/json" };
const records = (size) => `[${'{"id":1234567,"name":"Example"},'.repeat((size * MIB) / 32)}0]`;

function* upload(size) {
  yield '--B\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n';
  const block = Buffer.alloc(MIB, "abc\r\n-");
  for (let n = 0; n < size; n++) yield block;
  yield "\r\n--B--\r\n";
}

const kinds = [
  ["JSON", "json", JSON_TYPE, (size) => [records(size)]],
  ["JSON, gzipped", "json", { ...JSON_TYPE, "content-encoding": "gzip" }, (size) => [gzipSync(records(size))]],
  [
    "URL-encoded",
    "form",
    { "content-type": "application/x-www-form-urlencoded" },
    (size) => [`a=${"b%C3%A9+".repeat((size * MIB) / 8)}`],
  ],
  ["Multipart, `form()`", "form", MULTIPART, upload],
  ["Multipart, `parts()`", "parts", MULTIPART, upload, [1, 10, 1024]],
];

async function serveReaders() {
  const app = createApp({ limits: { body: "2gb" } });
  app.post("/{reader}", async (c) => {
    const started = performance.now();
    if (c.params.reader !== "parts") await c.body[c.params.reader]();
    else for await (const part of c.body.parts()) await part.stream().pipeTo(new WritableStream());
    return json({ time: performance.now() - started, peak: process.resourceUsage().maxRSS / 1024 });
  });
  process.on("disconnect", () => process.exit());
  process.send(await listening(createServer(listener(app)).listen(0, "127.0.0.1")));
}

async function post(url, headers, chunks) {
  const outgoing = request(url, { method: "POST", headers });
  const [[response]] = await Promise.all([once(outgoing, "response"), pipeline(Readable.from(chunks), outgoing)]);
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}.`);
  return JSON.parse(Buffer.concat(await response.toArray()));
}

async function measure() {
  console.log("| Body | Size | Time | Peak memory |\n| --- | ---: | ---: | ---: |");
  for (const [name, reader, headers, make, sizes = [1, 10]] of kinds) {
    for (const size of sizes) {
      const child = fork(process.argv[1], ["server"]);
      const url = new URL(reader, (await once(child, "message"))[0]);
      await post(url, headers, make(1));
      const { time, peak } = await post(url, headers, make(size));
      child.disconnect();
      console.log(`| ${name} | ${size} MiB | ${time.toFixed(0)} ms | ${peak.toFixed(0)} MiB |`);
    }
  }
}

await (process.argv[2] === "server" ? serveReaders() : measure());
