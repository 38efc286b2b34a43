import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { compare, start } from "./measure.mjs";
import { generateRoutes } from "./route-table.mjs";
import { verify } from "./verify.mjs";

const usage = `Usage: npm run bench -- [options] [routes.json]

  routes.json      [["GET", "/users/{id}"], ...]. Default: a generated table of 203 routes
  --workload NAME  A folder of bench/workloads. Default: routes
  --servers A,B    Default: all that the workload has
  --against NAME   The server that each is measured beside. Default: bare
  --rounds N       Default: 7
  --seconds N      The length of a round, and of the warm-up. Default: 5
  --node PATH      The Node binary that runs the servers. Default: this one

Needs Linux, two cores, taskset and wrk.`;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    workload: { type: "string", default: "routes" },
    servers: { type: "string" },
    against: { type: "string", default: "bare" },
    rounds: { type: "string", default: "7" },
    seconds: { type: "string", default: "5" },
    node: { type: "string", default: process.execPath },
    help: { type: "boolean" },
  },
});

const here = (path) => resolve(import.meta.dirname, path);
// npm runs scripts from the project's root, wherever the command was typed.
const typed = (path) => resolve(process.env.INIT_CWD ?? ".", path);
const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function oneOf(names, name) {
  if (!names.includes(name)) throw new Error(`There is no "${name}". Choose from: ${names.join(", ")}.`);
  return name;
}

function count(flag) {
  if (!/^[1-9]\d*$/.test(flags[flag])) throw new Error(`--${flag} takes a whole number above 0.`);
  return Number(flags[flag]);
}

function label(name) {
  if (name === "bare") return "bare node:http";
  return `${name} ${readJson(here(name === "virunga" ? "../package.json" : `node_modules/${name}/package.json`)).version}`;
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function printRow(...cells) {
  console.log(`| ${cells.map((cell, n) => (n === 0 ? cell.padEnd(28) : cell.padStart(14))).join(" | ")} |`);
}

async function main() {
  const folder = here(`workloads/${oneOf(readdirSync(here("workloads")), flags.workload)}`);
  const workload = await import(`${folder}/workload.mjs`);
  const available = readdirSync(folder)
    .filter((file) => file.endsWith(".mjs") && file !== "workload.mjs")
    .map((file) => file.replace(".mjs", ""));
  const against = oneOf(available, flags.against);
  const rivals = (flags.servers?.split(",") ?? available).filter((name) => oneOf(available, name) !== against);
  const timing = { rounds: count("rounds"), seconds: count("seconds") };
  const routes = positionals[0] ? readJson(typed(positionals[0])) : generateRoutes();
  const node = flags.node.includes("/") ? typed(flags.node) : flags.node;

  // Each pair gets new processes, so that neither side has had longer to warm up.
  async function withPair(name, task) {
    const pair = [];
    try {
      for (const each of [name, against]) {
        const server = await start(node, `${folder}/${each}.mjs`, { routes });
        pair.push(server);
        Object.assign(server, { name: each, requests: await workload.requests({ routes, url: server.url }) });
      }
      return await task(pair);
    } finally {
      await Promise.all(pair.map((server) => server.stop()));
    }
  }

  for (const name of rivals) await withPair(name, (pair) => verify(pair, workload.headers));

  console.log(`${workload.describe({ routes })} (${positionals[0] ?? "generated table"})`);
  console.log(
    `Node ${execFileSync(node, ["--version"]).toString().trim()}, ${cpus()[0].model}, ${cpus().length} cores`,
  );
  console.log(`Median of ${timing.rounds} rounds of ${timing.seconds} s, each server beside ${label(against)}\n`);
  printRow("Server", `Share of ${against}`, "Spread", "Requests/CPU s");
  printRow("---", "---:", "---:", "---:");

  let selfCheck;
  for (const name of [against, ...rivals]) {
    const rounds = await withPair(name, (pair) => compare(pair, timing));
    const shares = rounds.map(([own, other]) => own / other);
    selfCheck ??= median(shares);
    printRow(
      label(name) + (name === against ? " (self-check)" : ""),
      median(shares).toFixed(2),
      `${Math.min(...shares).toFixed(2)} to ${Math.max(...shares).toFixed(2)}`,
      Math.round(median(rounds.map(([own]) => own))).toLocaleString("en"),
    );
  }
  if (Math.abs(selfCheck - 1) > 0.03) {
    throw new Error("\nThe self-check is over 0.03 from 1.00. Measure again, for longer or on a quieter machine.");
  }
}

if (flags.help) console.log(usage);
else {
  await main().catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
