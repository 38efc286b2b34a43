import { createApp, text } from "virunga";
import { requestId } from "virunga/request-id";
import { client } from "virunga/testing";
import { expect, test } from "vitest";

const UUID = expect.stringMatching(/^[\da-f-]{36}$/);

test.each([
  [{}, {}, UUID],
  [{}, { "x-request-id": "Root=1-5759e988" }, "Root=1-5759e988"],
  [{}, { "x-request-id": "a b\x9b" }, UUID],
  [{}, { "x-request-id": "a".repeat(129) }, UUID],
  [{ accept: false, generate: () => "own" }, { "x-request-id": "theirs" }, "own"],
  [{ header: "X-Trace" }, { "x-trace": "t1" }, "t1"],
])("with %j and %j, the id is given and returned", async (options, headers, id) => {
  const app = createApp().always(requestId(options));
  app.get("/", (c) => text(c.state.requestId));
  const response = await client(app).get("/", { headers });
  const given = await response.text();
  expect([given, response.headers.get(options.header ?? "x-request-id")]).toEqual([id, given]);
});

test("a bad header name fails at start-up", () => {
  expect(() => requestId({ header: "a b" })).toThrow(/header name/);
});
