// Time from starting a process to its first reply, and its memory once idle. The servers take turns, round by round.
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { start } from "./measure.mjs";
import { median } from "./report.mjs";
import { fill } from "./route-table.mjs";

const SERVERS = ["bare", "virunga", "hono", "fastify"];

async function once(node, name, routes) {
  const began = performance.now();
  const server = await start(node, resolve(import.meta.dirname, `workloads/routes/${name}.mjs`), { routes });
  try {
    const { path } = fill(routes.find(([method]) => method === "GET")[1]);
    const response = await new Promise((done, fail) =>
      get(server.url + path, { agent: false }, done).on("error", fail),
    );
    const time = performance.now() - began;
    if (response.resume().statusCode !== 200) throw new Error(`${name} answered ${response.statusCode}.`);
    await sleep(300);
    return { time, memory: /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1] / 1024 };
  } finally {
    await server.stop();
  }
}

export async function run({ node, routes, rounds }) {
  const results = new Map(SERVERS.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, own] of results) own.push(await once(node, name, routes));
  }
  console.log(`Start to first reply, ${routes.length} routes, median of ${rounds}\n`);
  console.log("| Server | Time | Of Hono's | Idle memory | Of Hono's |\n| --- | ---: | ---: | ---: | ---: |");
  for (const [name, own] of results) {
    const cells = (key, unit) => {
      const ratios = own.map((result, round) => result[key] / results.get("hono")[round][key]);
      return `${median(own.map((result) => result[key])).toFixed(0)} ${unit} | ${median(ratios).toFixed(2)}`;
    };
    console.log(`| ${name} | ${cells("time", "ms")} | ${cells("memory", "MiB")} |`);
  }
}
