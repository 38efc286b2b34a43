import { type } from "arktype";
import * as v from "valibot";
import { createApp, json, provide } from "virunga";
import { serve } from "virunga/node";
import { client } from "virunga/testing";
import { ValidationError, validate } from "virunga/validate";
import { describe, expect, test } from "vitest";
import { z } from "zod";

function echo(schemas, options?) {
  const app = createApp();
  app.with(validate(schemas, options)).all("/{id}", (c) => json(c.state));
  return client(app);
}
const read = async (pending) => {
  const response = await pending;
  return { status: response.status, ...(await response.json()) };
};
const Named = z.object({ name: z.string() });

describe.each(
  Object.entries({
    zod: z.object({ name: z.string(), items: z.array(z.object({ "a/b": z.number() })) }),
    valibot: v.object({ name: v.string(), items: v.array(v.object({ "a/b": v.number() })) }),
    arktype: type({ name: "string", items: type({ "a/b": "number" }).array() }),
  }),
)("JSON with %s", (_name, schema) => {
  test("a valid request leaves nothing for the next, whose bad fields are all listed", async () => {
    const api = echo({ json: schema });
    const good = { name: "ada", items: [{ "a/b": 1 }] };
    expect(await read(api.post("/1", { json: good }))).toEqual({ status: 200, json: good });

    const response = await api.post("/1", { json: { items: [{ "a/b": "1" }] } });
    expect(response.status).toBe(422);
    expect(response.headers.get("content-type")).toBe("application/problem+json");
    const { errors } = await response.json();
    expect(errors.map(({ where, pointer, field }) => [where, pointer, field]).sort()).toEqual([
      ["json", "/items/0/a~1b", "items[0].a/b"],
      ["json", "/name", "name"],
    ]);
  });

  test("an issue with the whole value has the empty pointer", async () => {
    expect((await read(echo({ json: schema }).post("/1", { json: 5 }))).errors).toMatchObject([{ pointer: "" }]);
  });
});

test.each([
  z.object({ name: z.string().refine(async (name) => name === "ada") }),
  v.objectAsync({
    name: v.pipeAsync(
      v.string(),
      v.checkAsync(async (name) => name === "ada"),
    ),
  }),
])("an async schema is awaited (%#)", async (schema) => {
  for (const part of ["json", "form"]) {
    const api = echo({ [part]: schema });
    expect((await read(api.post("/1", { [part]: { name: "ada" } })))[part]).toEqual({ name: "ada" });
    expect((await api.post("/1", { [part]: { name: "bob" } })).status).toBe(422);
  }
});

test.each([
  [undefined, '{"name":"ada"}', 415],
  ["text/plain", '{"name":"ada"}', 415],
  ["application/json", '{"name":', 400],
  ['Application/JSON; charset="UTF-8"', '{"name":"ada"}', 200],
  ["application/vnd.api+json", '\uFEFF{"name":"ada"}', 200],
])("a JSON schema with the type %s and the body %s gives %i", async (sent, text, status) => {
  const init = { body: new TextEncoder().encode(text), headers: sent ? { "content-type": sent } : {} };
  expect((await echo({ json: Named }).post("/1", init)).status).toBe(status);
});

test("a form schema refuses JSON", async () => {
  expect((await echo({ form: Named }).post("/1", { json: { name: "ada" } })).status).toBe(415);
});

test("the URL and headers are checked together, and before the body", async () => {
  const api = echo({
    params: z.object({ id: z.int() }),
    query: z.object({ page: z.int().default(1) }),
    headers: z.strictObject({ "x-count": z.int(), "if-match": z.array(z.string()).optional() }),
    json: Named,
  });
  const headers = { "X-Count": "2", "If-Match": '"a,b", "c"' };
  expect(await read(api.post("/7", { headers, json: { name: "ada" } }))).toEqual({
    status: 200,
    params: { id: 7 },
    query: { page: 1 },
    headers: { "x-count": 2, "if-match": ['"a,b"', '"c"'] },
    json: { name: "ada" },
  });
  const { status, errors } = await read(api.post("/x?page=y", { json: {} }));
  expect([status, errors.map(({ where }) => where)]).toEqual([400, ["params", "query", "headers"]]);
  expect((await api.post("/7", { headers, json: {} })).status).toBe(422);
});

test("over a socket, a headers schema with no description sees all headers, and all still get the body", async () => {
  const app = createApp()
    .use(provide(async (c) => ({ before: await c.body.text() })))
    .use(validate({ headers: v.object({ "x-a": v.string() }), json: Named }));
  app.post("/", async (c) => json([c.state.headers, c.state.json, c.state.before, await c.body.text()]));
  const server = await serve(app, { port: 0, host: "127.0.0.1" });
  try {
    const body = '{"name":"ada"}';
    const headers = { "X-A": "1", "content-type": "application/json" };
    const response = await fetch(server.url, { method: "POST", headers, body });
    expect(await response.json()).toEqual([{ "x-a": "1" }, { name: "ada" }, body, body]);
  } finally {
    await server.close();
  }
});

test("listing the headers leaves the body to be read", async () => {
  const api = echo({ headers: v.object({}), json: Named });
  expect((await read(api.post("/1", { json: { name: "ada" } }))).json).toEqual({ name: "ada" });
});

test("a query that is not UTF-8 is a 400, but a real U+FFFD and a lone % are text", async () => {
  const api = echo({ query: Named });
  expect(await read(api.get("/1?name=caf%E9"))).toMatchObject({
    status: 400,
    detail: expect.stringContaining('"name"'),
  });
  expect((await read(api.get("/1?name=%EF%BF%BD100%"))).query).toEqual({ name: "\uFFFD100%" });
});

test("the route's limits bound a query's fields and depth", async () => {
  const app = createApp();
  app
    .with(validate({ query: z.any() }))
    .get("/", () => json(1))
    .limits({ depth: 2, fields: 2 });
  const statuses = ["/?a.b=1&c=2", "/?a.b.c=1", "/?a&b&c"].map(async (url) => (await client(app).get(url)).status);
  expect(await Promise.all(statuses)).toEqual([200, 400, 400]);
});

test("the list of issues is bounded, and says how many were left off", async () => {
  const api = echo({ json: z.record(z.string(), z.array(z.string())) });
  const problem = await read(api.post("/1", { json: { ["k".repeat(100_000)]: Array(250).fill(0) } }));
  expect([problem.errors.length, problem.omitted]).toEqual([100, 150]);
  expect(problem.detail).toMatch(/and 247 more$/);
  expect(JSON.stringify(problem).length).toBeLessThan(100_000);
});

test("onInvalid gets what it needs to show the form again", async () => {
  const form = z.object({
    age: z.int(),
    tags: z.array(z.string()),
    rows: z.array(z.object({ name: z.string().min(2, "Short") })),
  });
  const api = echo({ form }, { onInvalid: (failure, c) => json({ ...failure, path: c.path }) });
  const sent = { age: "1,234", "tags[]": "a", "rows[4].name": "x", _csrf: "token" };
  const failure = await read(api.post("/1", { form: sent }));

  expect(failure).toMatchObject({ status: 422, path: "/1", omitted: 0 });
  expect(failure.values).toEqual({ age: "1,234", tags: ["a"], "rows[4].name": "x" });
  expect(failure.messages).toEqual({ age: "Expected a number, such as 1234 or 12.5", "rows[4].name": "Short" });
  expect(failure.issues.map(({ pointer }) => pointer)).toEqual(["/age", "/rows/0/name"]);
});

test("onError sees a ValidationError, which holds no submitted value", async () => {
  const app = createApp().onError((error) => json({ known: error instanceof ValidationError, error }));
  app.with(validate({ form: Named })).post("/", () => json(1));
  const seen = await read(client(app).post("/", { form: { password: "hunter2" } }));
  expect(seen).toMatchObject({ known: true, error: { status: 422, issues: [{ field: "name" }] } });
  expect(JSON.stringify(seen)).not.toContain("hunter2");
});

test("the schemas are a trait", () => {
  const route = createApp()
    .with(validate({ json: Named }))
    .post("/", () => json(1));
  expect(route.info.traits).toEqual([{ name: "validate", schemas: { json: Named } }]);
});

test.each([
  [{}, /which part/],
  [Named, /which part/],
  [{ body: Named }, /no option "body"/],
  [{ json: { name: z.string() } }, /not a Standard Schema/],
  [{ json: undefined }, /not a Standard Schema/],
  [{ json: Named, form: Named }, /not both/],
  [{ query: z.string() }, /must take an object/],
  [{ headers: z.object({ "X-Key": z.string() }) }, /"x-key"/],
])("a mistake in set-up fails at start-up (%#)", (schemas, message) => {
  expect(() => validate(schemas)).toThrow(message);
});
