// Run by check-package.mjs in a project that has installed the package. The arguments are the names to import.
import assert from "node:assert/strict";
import { createApp, json } from "virunga";
import { serve } from "virunga/node";

for (const specifier of process.argv.slice(2)) await import(specifier);

const app = createApp();
app.get("/articles/{id:[0-9]+}", (c) => json({ id: c.params.id }));

const server = await serve(app, { host: "127.0.0.1", port: 0 });
const response = await fetch(new URL("/articles/42", server.url));
assert.deepEqual([response.status, await response.json()], [200, { id: "42" }]);
await server.close();
