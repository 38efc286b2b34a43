// Route lookup alone: from a method and a path to the route and its variables, with no request and no socket.
// The routers take turns in one process, and each turn gets strings that no router has seen, as a parser gives them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Wayfinder from "find-my-way";
import { Memoirist } from "memoirist";
import { rolldown } from "rolldown";
import { addRoute, createRouter } from "rou3";
import { compileRouter } from "rou3/compiler";
import { createApp, empty } from "../dist/index.js";
import { check } from "../dist/inspect/index.js";
import { median } from "./report.mjs";
import { fill, withColons } from "./route-table.mjs";

// The package does not export its table, and `app.match` would add the cost of reading a Request.
const bundle = await rolldown({
  input: `${import.meta.dirname}/table.ts`,
  tsconfig: `${import.meta.dirname}/../tsconfig.json`,
});
const { code } = (await bundle.generate()).output[0];
const { Table, Rule, PathTemplate, hostCondition } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const LOOKUPS = 100_000;
const handler = () => empty();

const ROUTERS = {
  virunga(routes) {
    const table = new Table();
    for (const [method, template, host] of routes) {
      table.add(new Rule([method], new PathTemplate(template, false), host ? [hostCondition(host)] : []), handler);
    }
    const head = { decodedPath: "", plain: true, authority: { hostname: "" } };
    return (method, path, host) => {
      head.decodedPath = path;
      head.authority.hostname = host;
      const { entry, starts } = table.find(head, method);
      return entry?.rule.params(head, starts);
    };
  },
  memoirist(routes) {
    const router = new Memoirist();
    for (const [method, template] of routes) router.add(method, withColons(template), handler);
    return (method, path) => router.find(method, path)?.params;
  },
  "find-my-way"(routes) {
    const router = Wayfinder();
    for (const [method, template] of routes) router.on(method, withColons(template), handler);
    return (method, path) => router.find(method, path)?.params;
  },
  "rou3 compiled"(routes) {
    const router = createRouter();
    for (const [method, template] of routes) addRoute(router, method, withColons(template), handler);
    const find = compileRouter(router);
    return (method, path) => find(method, path)?.params;
  },
};

const fresh = (text) => Buffer.from(text, "latin1").toString("latin1");
// A prime step visits every request, in an order that has nothing to do with the table's.
const pick = (list, n) => list[(n * 7919) % list.length];

function turn(find, requests) {
  const batch = Array.from({ length: LOOKUPS }, (_, n) => pick(requests, n));
  let time = 0;
  let found = 0;
  // In small lots, so that the strings are as young as a server's.
  for (let from = 0; from < LOOKUPS; from += 500) {
    const lot = batch.slice(from, from + 500).map(({ method, path, host = "" }) => [method, fresh(path), fresh(host)]);
    const began = performance.now();
    for (const request of lot) if (find(request[0], request[1], request[2])) found++;
    time += performance.now() - began;
  }
  assert.equal(found, requests[0].params ? LOOKUPS : 0);
  return (time * 1e6) / LOOKUPS;
}

/** Each entrant is `[name, find, requests]`. Gives each one's nanoseconds for a lookup, round by round. */
function race(entrants, rounds) {
  for (const [, find, requests] of entrants) {
    for (const { method, path, host, params } of requests) {
      const found = find(method, path, host);
      assert.deepEqual(found && { ...found }, params);
    }
    turn(find, requests);
  }
  return Array.from({ length: rounds }, () => entrants.map(([, find, requests]) => turn(find, requests)));
}

function print(title, ratio, entrants, results) {
  console.log(`\n| ${title} | ns | ${ratio} |\n| --- | ---: | ---: |`);
  for (const [at, [name]] of entrants.entries()) {
    const time = median(results.map((round) => round[at])).toFixed(0);
    console.log(`| ${name} | ${time} | ${median(results.map((round) => round[at] / round[0])).toFixed(2)} |`);
  }
}

const withVariables = (routes) =>
  routes
    .filter(([, template]) => template.includes("{"))
    .map(([method, template, host]) => ({ method, host, ...fill(template) }));

const copies = (count, make) => Array.from({ length: count }, (_, n) => make(n)).flat();

function against(routes, rounds) {
  const entrants = Object.entries(ROUTERS).map(([name, build]) => [name, build(routes), withVariables(routes)]);
  print(`${routes.length} routes`, "Times Virunga's", entrants, race(entrants, rounds));
}

/** The same 100 requests at each size, so that only the table grows. */
function growth(title, routesOf, requestOf, rounds) {
  const entrants = [100, 1000, 10_000].map((size) => {
    const requests = copies(100, (n) => requestOf(n * (size / 100)));
    return [size, ROUTERS.virunga(copies(size, routesOf)), requests];
  });
  print(title, "Times the first", entrants, race(entrants, rounds));
}

function timed(work) {
  const began = performance.now();
  work();
  return performance.now() - began;
}

function building(routes, rounds) {
  const request = new Request("http://localhost/");
  function build() {
    const app = createApp();
    for (const [method, template] of routes) app.on(method, template, handler);
    // The first request builds the tree.
    app.match(request);
    return app;
  }
  const results = Array.from({ length: rounds }, () => [timed(build), timed(() => ROUTERS["find-my-way"](routes))]);
  const [own, theirs] = [0, 1].map((at) => median(results.map((round) => round[at])));
  const app = build();
  const checking = timed(() => check(app));
  console.log(`\nBuilding ${routes.length} routes: Virunga ${own.toFixed(0)} ms, find-my-way ${theirs.toFixed(0)} ms.`);
  console.log(`check() on them: ${checking.toFixed(0)} ms.`);
}

function run({ routes, rounds }) {
  const large = copies(50, (n) => routes.map(([method, template]) => [method, `/v${n}${template}`]));
  console.log(`Lookups with variables, median of ${rounds}`);
  against(routes, rounds);
  against(large, rounds);
  building(large, rounds);

  const get = (path, params, host) => ({ method: "GET", path, params, host });
  const site = (n) => ["users", "posts"].map((kind) => ["GET", `/${kind}/{id}`, `site${n}.example.com`]);
  growth("Hosts", site, (n) => get("/posts/7", { id: "7" }, `site${n}.example.com`), rounds);
  const tenant = (n) => [["GET", "/posts", `{team}.site${n}.example`]];
  growth("Hosts with a variable", tenant, (n) => get("/posts", { team: "a" }, `a.site${n}.example`), rounds);
  const patterned = (n) => [["GET", `/kind${n}/{id:[0-9]+}`]];
  growth("Patterned routes", patterned, (n) => get(`/kind${n}/42`, { id: "42" }), rounds);
  growth("Routes, for a 404", patterned, (n) => get(`/kind${n}/none`), rounds);
}

run(JSON.parse(readFileSync(0, "utf8")));
