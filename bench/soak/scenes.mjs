// What a visitor may do next: an ordinary request, or a mishap on a connection of its own.
import { setTimeout as sleep } from "node:timers/promises";
import { check, demand, exchange, format, newMarker } from "./exchange.mjs";
import { CHEAP, get, JSON_TYPE, mirrored, note, proxiedPost, REQUESTS, upload, zippedNote } from "./requests.mjs";
import { Wire } from "./wire.mjs";

let seed = 1;
/** A whole number below `bound`, from the same series in every run. */
function random(bound) {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed % bound;
}
const oneOf = (list) => list[random(list.length)];
const weighted = (pairs) => pairs.flatMap(([weight, item]) => Array(weight).fill(item));

const cheap = weighted(CHEAP);
const anyRequest = REQUESTS.map(([, make]) => make);
const UPLOADS = [note, zippedNote, upload("/api/form"), upload("/api/parts"), mirrored, proxiedPost];
const ENDLESS = [
  (m) => `/endless/${m}`,
  (m) => `/api/endless/${m}`,
  (m) => `/events/${m}?count=Infinity`,
  (m) => `/proxy/endless/${m}`,
  () => "/files/large.txt",
  () => "/api/files/large.txt",
].map((path) => (m) => ({ line: `GET ${path(m)}`, headers: "Accept-Encoding: gzip\r\n" }));
const SLOW = [get("/wait"), get("/deaf"), get("/proxy/silent"), get("/memory")];
const OVERSIZED = " ".repeat(300 * 1024);

function textOf(make) {
  const marker = newMarker();
  return format(marker, make(marker));
}

/** Runs a scene on a new connection, which then ends with a close or a reset. */
const apart = (scene) =>
  async function apart({ port }) {
    const wire = await Wire.open(port);
    try {
      await scene(wire);
    } catch (error) {
      throw new Error(`${scene.name}: ${error.message}`);
    } finally {
      const { socket } = wire;
      if (random(2) && socket.writable) socket.resetAndDestroy();
      else socket.destroy();
    }
  };

async function pipeline({ wire }) {
  wire.socket.cork();
  const all = Array.from({ length: 16 }, () => exchange(wire, oneOf(random(16) ? cheap : anyRequest)));
  wire.socket.uncork();
  await Promise.all(all);
}

/** The session must hold the marker of this visitor's last visit, and no other. */
const visit = (name) =>
  async function visit({ wire, sessions }) {
    const { cookie, token, marker } = sessions[name] ?? {};
    const headers = token ? `X-CSRF-Token: ${token}\r\n` : "";
    const reply = await exchange(wire, (m) => ({
      line: `${token ? "POST" : "GET"} /${name}/${m}`,
      headers,
      cookie,
      pattern: new RegExp(`^\\{${marker ? `"previous":"${marker}",` : ""}"marker":"${m}","token":"[^"]+"\\}$`),
    }));
    const renewed = new RegExp(`\nset-cookie: (${name}=[^;]+)`).exec(reply.head)?.[1];
    sessions[name] = { ...JSON.parse(reply.body), cookie: renewed ? `; ${renewed}` : cookie };
  };

async function leaveAtAnyByte(wire) {
  const text = textOf(oneOf(anyRequest));
  wire.write(text.slice(0, random(2) ? undefined : random(text.length)));
  if (random(2)) await sleep(random(3));
}

async function leaveInUpload(wire) {
  wire.write(textOf(oneOf(UPLOADS)).slice(0, -1 - random(10)));
  await sleep(random(10));
}

async function leaveInHandler(wire) {
  wire.write(textOf(oneOf(SLOW)));
  await sleep(random(10));
}

async function leaveInReply(wire) {
  const marker = newMarker();
  wire.write(format(marker, oneOf(ENDLESS)(marker)));
  check(marker, {}, await wire.reply(true));
  wire.socket.pause();
  await sleep(random(10));
}

async function leaveInPipeline(wire) {
  wire.write([SLOW, anyRequest, ENDLESS, anyRequest, SLOW].map((list) => textOf(oneOf(list))).join(""));
  wire.socket.pause();
  await sleep(random(20));
}

async function sendSlowly(wire) {
  const marker = newMarker();
  const request = oneOf(UPLOADS)(marker);
  const text = format(marker, request);
  for (let at = 0; at < text.length; await sleep(1)) {
    const size = 1 + random(24);
    wire.write(text.slice(at, at + size));
    at += size;
  }
  check(marker, request, await wire.reply());
}

async function halfClose(wire) {
  const answered = exchange(wire, get("/echo"));
  wire.socket.end();
  await Promise.all([answered, wire.closed]);
}

async function halfCloseInUpload(wire) {
  wire.write(textOf(note).slice(0, -3));
  wire.socket.end();
  const reply = await wire.reply();
  demand(!reply || reply.status === 400, "400 or a close", reply);
  await wire.closed;
}

async function waitForContinue(wire) {
  const marker = newMarker();
  const request = { ...note(marker), headers: `${JSON_TYPE}Expect: 100-continue\r\n` };
  wire.write(format(marker, request).slice(0, -request.body.length));
  const interim = await wire.reply();
  demand(interim?.status === 100, "100", interim);
  wire.write(request.body);
  check(marker, request, await wire.reply());
}

async function sendTooMuch(wire) {
  const marker = newMarker();
  const { line, headers = "" } = oneOf([note, proxiedPost])(marker);
  const chunked = format(marker, { line, headers: `${headers}Transfer-Encoding: chunked\r\n` });
  if (random(2)) wire.write(`${chunked}${OVERSIZED.length.toString(16)}\r\n${OVERSIZED}\r\n`);
  else wire.write(format(marker, { line, headers, body: OVERSIZED }));
  check(marker, { status: 413 }, await wire.reply());
}

/** Node refuses these itself, so their replies have no marker. */
async function sendNonsense(wire) {
  const [status, line, headers] = oneOf([
    [400, "GET /a b"],
    [400, "GET /\0"],
    [400, "GET nowhere"],
    [400, "\x16\x03\x01"],
    [400, "POST /mirror", "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n"],
    [431, "GET /", `X-Long: ${"a".repeat(30_000)}\r\n`],
  ]);
  wire.write(textOf(() => ({ line, headers })));
  const reply = await wire.reply();
  demand(reply?.status === status, status, reply);
}

async function meetBrokenStream(wire) {
  const path = oneOf(["/snap/*", "/api/snap/*", "/proxy/broken/*/body"]);
  wire.write(textOf((m) => ({ line: `GET ${path.replace("*", m)}`, headers: "Accept-Encoding: gzip\r\n" })));
  const reply = await wire.reply();
  demand(!reply, "a cut connection", reply);
}

/** Stops sending, in the head or in the body, until the server gives up. */
export const stall = apart(async function stall(wire) {
  wire.write(textOf(note).slice(0, random(2) ? 20 : -3));
  const reply = await wire.reply();
  demand(reply?.status === 408, "408", reply);
  await wire.closed;
});

/** Pipelines far more requests than the heap could hold, to a handler that takes its time, and reads nothing. */
export const flood = apart(async function flood(wire) {
  wire.socket.pause();
  wire.write(textOf(get("/pause")).repeat(100_000));
  await sleep(2000);
});

const SCENES = weighted([
  ...REQUESTS.map(([weight, make]) => [weight, ({ wire }) => exchange(wire, make)]),
  [600, pipeline],
  [100, visit("cookie")],
  [100, visit("memory")],
  [40, apart(leaveAtAnyByte)],
  [15, apart(leaveInUpload)],
  [15, apart(leaveInHandler)],
  [10, apart(leaveInReply)],
  [5, apart(leaveInPipeline)],
  [15, apart(sendSlowly)],
  [10, apart(halfClose)],
  [5, apart(halfCloseInUpload)],
  [5, apart(waitForContinue)],
  [10, apart(sendTooMuch)],
  [15, apart(sendNonsense)],
  [10, apart(meetBrokenStream)],
]);

export const nextScene = () => oneOf(SCENES);
