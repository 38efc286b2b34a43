import { createApp, HttpError, text } from "virunga";
import { cors } from "virunga/cors";
import { client } from "virunga/testing";
import { expect, test } from "vitest";

const origin = "https://a.example";
const deny = () => Promise.reject(new HttpError(401));
const ok = () => text("ok", { headers: { vary: "Accept", "access-control-allow-origin": "*" } });
const policy = ({ headers }) =>
  Object.fromEntries([...headers].flatMap(([name, value]) => (/^access-/.test(name) ? [[name.slice(15), value]] : [])));
const preflight = (app, method, path = "/x", from = origin) =>
  client(app).options(path, {
    headers: { origin: from, "access-control-request-method": method, "access-control-request-headers": "x-key" },
  });

test.each([
  ["behind auth", (app, policy) => app.use(deny).use(policy)],
  ["before auth", (app, policy) => app.use(policy).use(deny)],
  ["on a child", (app, policy) => app.use(deny).with(policy)],
  ["on every request", (app, policy) => app.always(policy).always(deny)],
  ["inside another", (app, policy) => app.always(cors({ origin: "https://b.example" })).with(policy)],
])("a preflight is answered by a cors %s, with the table's methods", async (_, attach) => {
  const app = createApp();
  attach(app, cors({ origin, credentials: true })).on(["GET", "PUT"], "/x", ok);
  const response = await preflight(app, "PUT");
  expect([response.status, policy(response)]).toEqual([
    204,
    {
      "allow-origin": origin,
      "allow-credentials": "true",
      "allow-methods": "GET, HEAD, PUT, OPTIONS",
      "allow-headers": "x-key",
      "max-age": "600",
    },
  ]);
  expect(policy(await preflight(app, "PUT", "/x", "https://c.example"))).toEqual({});
});

test("a method whose route has no cors is not offered, and an unknown URL is 404", async () => {
  const app = createApp();
  app.with(cors({ origin, headers: ["X-Other"] })).put("/x", ok);
  app.delete("/x", ok);
  expect(policy(await preflight(app, "PUT"))).toMatchObject({
    "allow-methods": "PUT, OPTIONS",
    "allow-headers": "X-Other",
  });
  expect(policy(await preflight(app, "DELETE"))).toEqual({});
  expect((await preflight(app.always(cors({ origin })), "PUT", "/nope")).status).toBe(404);
});

test.each([
  [origin, true],
  ["https://x.y.b.example", true],
  [undefined, false],
  ["null", false],
  ["http://a.example", false],
  ["https://a.example.evil.example", false],
  ["https://b.example", false],
  ["https://evilb.example", false],
  ["https://evil.example/.b.example", false],
])("the origin %s is allowed: %s, and the reply varies either way", async (from, allowed) => {
  const app = createApp().use(cors({ origin: [origin, "https://*.b.example"], expose: ["etag"] }));
  app.get("/x", ok);
  const response = await client(app).get("/x", { headers: from ? { origin: from } : {} });
  expect(response.headers.get("vary")).toBe("Accept, Origin");
  expect(policy(response)).toEqual(allowed ? { "allow-origin": from, "expose-headers": "etag" } : {});
});

test.each([
  ["*", "*"],
  [async (sent) => sent === origin, origin],
])("an error reply gets the headers of policy %#", async (option, expected) => {
  const app = createApp().use(cors({ origin: option }));
  app.get("/x", deny);
  expect(policy(await client(app).get("/x", { headers: { origin } }))).toEqual({ "allow-origin": expected });
});

test.each([
  undefined,
  { origin: "*", credentials: true },
  { origin: [origin, "*"], credentials: true },
  { origin: true },
  { origin: "null" },
  { origin: "https://*" },
  { origin: "https://a.example/" },
  { origin, headers: "x-key" },
])("%j fails at start-up", (options) => expect(() => cors(options)).toThrow(/^cors: /));

test("a wildcard among the headers means what it says, or is refused", async () => {
  const app = createApp().use(cors({ origin, credentials: true, headers: ["*"] }));
  app.put("/x", ok);
  expect(policy(await preflight(app, "PUT"))["allow-headers"]).toBe("x-key");
  expect(() => cors({ origin, credentials: true, expose: ["*"] })).toThrow("List the headers");
  expect(() => cors({ origin, credentials: "false" })).toThrow("true or false");
});
