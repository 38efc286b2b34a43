// Run by check-package.mjs in a project that has installed the package. The arguments are the names to import.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createApp, json } from "virunga";
import { serve } from "virunga/node";

for (const specifier of process.argv.slice(2)) await import(specifier);

const app = createApp();
app.get("/articles/{id:[0-9]+}", (c) => json({ id: c.params.id }));

const server = await serve(app, { host: "127.0.0.1", port: 0 });
const response = await fetch(new URL("/articles/42", server.url));
assert.deepEqual([response.status, await response.json()], [200, { id: "42" }]);
await server.close();

// The command, through the link that npm made for it.
writeFileSync(
  "typed app.ts",
  `import { type App, createApp, text } from "virunga";
enum Path { One = "/u/{id}", New = "/u/new" }
export const app: App = await Promise.resolve(createApp());
for (const path of [Path.One, Path.New]) app.get(path, () => text(path));
`,
);

function virunga(status, ...args) {
  const result = spawnSync("node_modules/.bin/virunga", args, { encoding: "utf8", timeout: 60_000 });
  assert.equal(result.status, status, `virunga ${args.join(" ")}: ${result.error ?? result.stderr}`);
  return result.stdout;
}

const { version } = JSON.parse(readFileSync("node_modules/virunga/package.json", "utf8"));
assert.equal(virunga(0, "--version"), `${version}\n`);
assert.match(virunga(0, "keygen"), /^[\w-]{43}\n$/);
assert.equal(virunga(0, "routes", "typed app.ts"), "METHODS  PATH\nGET      /u/{id}\nGET      /u/new\n");
assert.deepEqual(JSON.parse(virunga(0, "explain", "typed app.ts", "/u/7", "--json")).params, { id: "7" });
assert.match(virunga(1, "check", "typed app.ts"), /1 finding in 2 routes/);
assert.ok(JSON.parse(virunga(0, "openapi", "typed app.ts")).paths["/u/{id}"].get);
