import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { appOf, outcomeOf } from "./fixtures/tables.js";

const tables = JSON.parse(readFileSync(new URL("fixtures/mux-cases.json", import.meta.url), "utf8"));

test("2,000 requests to generated route tables get the answers of gorilla/mux", () => {
  expect.assertions(2000);
  for (const [at, { routes, requests }] of tables.entries()) {
    const app = appOf(routes);
    for (const { method, url, headers, ...answer } of requests) {
      // The file leaves out empty params.
      if (answer.status === 200) answer.params ??= {};
      expect.soft(outcomeOf(app, { method, url, headers }), `table ${at}: ${method} ${url}`).toEqual(answer);
    }
  }
});
