// npm run soak [-- --requests N --connections N]
// Wears a server with mixed traffic on loopback, and fails unless it stays correct and gives back what it took.
import { fork } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { demand, exchange, markersMade } from "./exchange.mjs";
import { FILES, get, note } from "./requests.mjs";
import { flood, nextScene, stall } from "./scenes.mjs";
import { startUpstream } from "./upstream.mjs";
import { Wire } from "./wire.mjs";

const MIB = 2 ** 20;
const HEAP_CAP = 128 * MIB;
// Caches still fill a little after the warm-up. Over a million requests, this is 2 bytes for each.
const HEAP_SLACK = 2 * MIB;
const WARM_UP = 40_000;
const VISITORS = 64;
const SCENE_TIME = 30_000;
// The proxy keeps an unused connection for 4 seconds.
const REST = 5000;

const { requests, connections } = readOptions({ requests: "1000000", connections: "5000" });
const folder = mkdtempSync(join(tmpdir(), "virunga-soak-"));
for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder, name), content);

const child = fork(new URL("server.mjs", import.meta.url), {
  execArgv: [`--max-old-space-size=${HEAP_CAP / MIB}`, "--expose-gc"],
  stdio: ["ignore", "inherit", "pipe", "ipc"],
});
process.on("exit", () => {
  child.kill("SIGKILL");
  rmSync(folder, { recursive: true });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => fail(`Stopped by ${signal}.`));
process.on("uncaughtException", (error) => fail(error.message));
child.on("exit", (code, signal) => fail(`The server ended with ${signal ?? code}.`));
child.on("message", ({ fault }) => fault && fail(fault));
child.stderr.on("data", (text) => fail(`The server wrote to standard error:\n${text}`));
// Allows for a machine that serves only 1,000 requests a second.
setTimeout(() => fail("The run took too long."), Math.min(120_000 + requests, 2 ** 31 - 1));

const port = await ask({ upstream: await startUpstream(), folder });
console.log(`Node ${process.version}, heap cap ${HEAP_CAP / MIB} MiB`);

await mix(WARM_UP);
// Node keeps up to 1,000 parsers for later connections.
await crowd(1000);
await sleep(REST);
const level = await measure("after warm-up");

await flood({ port });
const [started, before] = [performance.now(), markersMade()];
await Promise.all([mix(requests), ...Array.from({ length: 20 }, () => stall({ port }))]);
console.log(`${markersMade() - before} mixed requests in ${((performance.now() - started) / 1000).toFixed(0)} s`);
await crowd(connections, () => measure(`with ${connections} open`));
await sleep(REST);
const end = await measure("at the end");

const faults = Object.entries(end.owed).flatMap(([name, count]) => (count ? `${count} ${name} are still owed.` : []));
if (end.heap > level.heap + HEAP_SLACK) faults.push(`The heap grew by ${mebibytes(end.heap - level.heap)}.`);
for (const name of ["handles", "descriptors"]) {
  if (end[name] > level[name]) faults.push(`Open ${name} went from ${level[name]} to ${end[name]}.`);
}
if (faults.length > 0) fail(faults.join(" "));
console.log(`Steady. Peak resident memory ${mebibytes(end.peak)}.`);
process.exit();

async function mix(count) {
  const last = markersMade() + count;
  async function visitor() {
    const state = { port, wire: await Wire.open(port), sessions: {} };
    // The server answers 408 on a connection that waits too long with its first request.
    await exchange(state.wire, get("/echo"));
    const watchdog = setTimeout(() => fail(`A request had no reply in ${SCENE_TIME / 1000} s.`), SCENE_TIME);
    while (markersMade() < last) {
      await nextScene()(state);
      demand(!state.wire.surplus, "nothing after the reply", state.wire.surplus);
      watchdog.refresh();
    }
    clearTimeout(watchdog);
    state.wire.socket.destroy();
  }
  await Promise.all(Array.from({ length: VISITORS }, visitor));
}

/** Opens that many connections. Each answers as it opens, and again, all at once, when all are open. */
async function crowd(count, whileOpen) {
  const wires = [];
  async function enter() {
    const wire = await Wire.open(port);
    wires.push(wire);
    await exchange(wire, note);
  }
  // In groups that fit the queue of the listening socket.
  while (wires.length < count) await Promise.all(Array.from({ length: Math.min(100, count - wires.length) }, enter));
  await Promise.all(wires.map((wire) => exchange(wire, get("/later"))));
  await whileOpen?.();
  for (const wire of wires) wire.socket.destroy();
}

function ask(message) {
  child.send(message);
  return new Promise((resolve) => child.on("message", ({ answer }) => answer && resolve(answer)));
}

async function measure(when) {
  const held = await ask("measure");
  const memory = `heap ${mebibytes(held.heap)} and code ${mebibytes(held.code)}`;
  console.log(`${when}: ${memory}, ${held.handles} handles, ${held.descriptors} descriptors`);
  return held;
}

function mebibytes(bytes) {
  return `${(bytes / MIB).toFixed(1)} MiB`;
}

function readOptions(defaults) {
  const options = Object.entries(defaults).map(([name, value]) => [name, { type: "string", default: value }]);
  const { values } = parseArgs({ options: Object.fromEntries(options) });
  for (const [name, value] of Object.entries(values)) {
    if (!/^[1-9]\d{0,7}$/.test(value)) fail(`--${name} takes a whole number from 1 to 99999999, not "${value}".`);
    values[name] = Number(value);
  }
  return values;
}

function fail(reason) {
  console.error(`FAILED: ${reason}`);
  process.exit(1);
}
