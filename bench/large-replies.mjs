// Peak memory of a server that passes 1 GiB to a slow reader. Each row has a process of its own.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, truncate, writeFile } from "node:fs/promises";
import { createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { files } from "../dist/handlers/files/index.js";
import { proxy } from "../dist/handlers/proxy/index.js";
import { createApp, json } from "../dist/index.js";
import { listener } from "../dist/node/index.js";
import { listening } from "./listening.mjs";

const MIB = 2 ** 20;
const SIZE = 1024 * MIB;
const ALLOWED_MIB = 150;

function* content() {
  const block = Buffer.alloc(MIB, "abc");
  for (let sent = 0; sent < SIZE; sent += MIB) yield block;
}

/** Counts the bytes. It stalls for 2 seconds, then rests after each MiB, so a server that reads ahead must hold it. */
async function readSlowly(source) {
  let bytes = 0;
  await sleep(2000);
  for await (const chunk of source) {
    if ((bytes % MIB) + chunk.length >= MIB) await sleep(5);
    bytes += chunk.length;
  }
  return bytes;
}

async function download(url) {
  const [response] = await once(request(url).end(), "response");
  return readSlowly(response);
}

async function upload(url) {
  const outgoing = request(url, { method: "POST" });
  const [[response]] = await Promise.all([once(outgoing, "response"), pipeline(Readable.from(content()), outgoing)]);
  return Number(Buffer.concat(await response.toArray()));
}

const kinds = [
  ["`proxy`, download", "/proxy", download],
  ["`proxy`, upload", "/proxy", upload],
  ["`files`", "/files/large.bin", download],
];

async function serveLarge(upstream, directory) {
  const app = createApp({ limits: { body: "2gb" } });
  app.mount("/proxy", proxy(upstream));
  app.mount("/files", files(directory));
  app.get("/peak", () => json(process.resourceUsage().maxRSS / 1024));
  process.on("disconnect", () => process.exit());
  process.send(await listening(createServer(listener(app)).listen(0, "127.0.0.1")));
}

async function measure() {
  const upstream = createServer(async (incoming, response) => {
    if (incoming.method === "POST") response.end(`${await readSlowly(incoming)}`);
    else Readable.from(content()).pipe(response);
  }).listen(0, "127.0.0.1");
  const directory = await mkdtemp(join(tmpdir(), "virunga-bench-"));
  try {
    // A sparse file, which takes no room on the disk.
    await writeFile(join(directory, "large.bin"), "");
    await truncate(join(directory, "large.bin"), SIZE);
    console.log("| 1 GiB through | Peak memory |\n| --- | ---: |");
    for (const [name, path, transfer] of kinds) {
      const child = fork(process.argv[1], ["server", await listening(upstream), directory]);
      const [url] = await once(child, "message");
      const bytes = await transfer(new URL(path, url));
      const peak = await (await fetch(new URL("/peak", url))).json();
      child.disconnect();
      if (bytes !== SIZE) throw new Error(`${name} passed ${bytes} bytes, not ${SIZE}.`);
      console.log(`| ${name} | ${peak.toFixed(0)} MiB |`);
      if (peak >= ALLOWED_MIB) process.exitCode = 1;
    }
  } finally {
    upstream.close();
    await rm(directory, { recursive: true });
  }
}

await (process.argv[2] === "server" ? serveLarge(...process.argv.slice(3)) : measure());
