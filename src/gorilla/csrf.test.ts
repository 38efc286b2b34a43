import fc from "fast-check";
import { createApp, empty, json, text } from "virunga";
import { gorillaCsrf, secureCookie } from "virunga/gorilla";
import { validate } from "virunga/validate";
import { afterEach, expect, test, vi } from "vitest";
import { z } from "zod";
import vectors from "./fixtures/gorilla-vectors.json" with { type: "json" };

const key = "a key that Go and Node both have";
afterEach(() => vi.useRealTimers());

function site(options = {}, app = createApp()) {
  const guarded = app.use(gorillaCsrf({ key, ...options }));
  const shared = { headers: { "cache-control": "public, max-age=60" } };
  guarded.get("/token", (c) => text(c.state.csrfToken, shared));
  guarded.get("/field", (c) => text(c.state.csrfField));
  guarded.all("/", () => text("ok", shared));
  guarded.post("/exempt", () => empty()).meta({ csrf: false });
  guarded.with(validate({ form: z.strictObject({ a: z.string() }) })).post("/strict", (c) => json(c.state.form));
  const send = (method) => (path, headers, body) =>
    app.fetch(new Request(`https://site.example${path}`, { method, headers, body }));
  const [get, post] = [send("GET"), send("POST")];
  async function visit() {
    const reply = await get("/token");
    const line = reply.headers.get("set-cookie");
    return { line, cookie: line.split(";")[0], token: await reply.text() };
  }
  const status = async ({ cookie, token }, more) =>
    (await post("/", { cookie, "x-csrf-token": token, ...more })).status;
  return { get, post, visit, status };
}

test("Go's cookie and token pass for twelve hours", async () => {
  const { cookie, cookieName, token } = vectors.csrf;
  const written = Number.parseInt(atob(cookie.slice(0, 16)), 10) * 1000;
  const { status } = site({ key: vectors.hashKey });
  vi.setSystemTime(written + 12 * 3_600_000);
  expect(await status({ cookie: `${cookieName}=${cookie}`, token })).toBe(200);
  vi.setSystemTime(written + 12 * 3_600_000 + 1000);
  expect(await status({ cookie: `${cookieName}=${cookie}`, token })).toBe(403);
});

test("the cookie and token are written as Go reads them", async () => {
  const { line, cookie, token } = await site().visit();
  expect(line.split("; ").slice(1).sort()).toEqual(["HttpOnly", "Max-Age=43200", "Path=/", "SameSite=Lax", "Secure"]);
  const codec = secureCookie({ keys: [{ hash: key }], serializer: "json" });
  const secret = codec.decode("_gorilla_csrf", cookie.slice("_gorilla_csrf=".length));
  const masked = Buffer.from(token, "base64");
  expect(token).toMatch(/^[A-Za-z\d+/]{86}==$/);
  expect(masked.subarray(0, 32).map((byte, at) => byte ^ masked[32 + at])).toEqual(Buffer.from(secret, "base64"));
});

test("padding in the cookie is not percent-encoded", async () => {
  vi.setSystemTime(999_999_999_000);
  expect((await site().visit()).cookie).toMatch(/^_gorilla_csrf=[\w-]+=$/);
});

test("a known cookie is kept, and each page gets another mask of it", async () => {
  const { get, visit, status } = site();
  const { cookie, token } = await visit();
  const again = await get("/token", { cookie });
  const second = await again.text();
  expect(again.headers.has("set-cookie")).toBe(false);
  expect(second).not.toBe(token);
  expect(await status({ cookie, token: second })).toBe(200);
});

test("only a reply that uses the token is kept out of shared caches", async () => {
  const { get, visit } = site();
  for (const cookie of ["", (await visit()).cookie]) {
    const { headers } = await get("/token", { cookie });
    expect([headers.get("cache-control"), headers.get("vary")]).toEqual(["private, max-age=60", "Cookie"]);
  }
  const { headers } = await get("/");
  expect([headers.get("cache-control"), headers.get("set-cookie")]).toEqual(["public, max-age=60", null]);
});

test("a refusal names its cause", async () => {
  const { post, visit } = site();
  const { cookie, token } = await visit();
  const foreign = await site({ key: "another" }).visit();
  for (const [headers, cause] of [
    [{ "x-csrf-token": token }, "cookie was not sent"],
    [{ cookie: foreign.cookie, "x-csrf-token": foreign.token }, "is not valid"],
    [{ cookie }, "missing"],
    [{ cookie, "x-csrf-token": token.slice(0, -2) }, "malformed"],
    [{ cookie, "x-csrf-token": foreign.token }, "not this cookie's"],
    [{ cookie, "x-csrf-token": token, "sec-fetch-site": "same-site" }, "another origin"],
  ]) {
    const reply = await post("/", headers);
    expect([reply.status, (await reply.json()).detail]).toEqual([403, expect.stringContaining(cause)]);
  }
});

test("a changed character in the cookie or the token is a 403", async () => {
  const { visit, status } = site();
  const good = await visit();
  const change = fc.tuple(fc.constantFrom("cookie", "token"), fc.nat(), fc.constantFrom(..."Az09+/-_=%"));
  const property = fc.asyncProperty(change, async ([part, n, character]) => {
    const at = n % good[part].length;
    fc.pre(good[part][at] !== character);
    expect(await status({ ...good, [part]: good[part].slice(0, at) + character + good[part].slice(at + 1) })).toBe(403);
  });
  await fc.assert(property, { seed: 7 });
});

test("a refused request runs no handler, and its error page can offer the form again", async () => {
  const handler = vi.fn(() => empty());
  const app = createApp().onError((error, c) => text(c.state.csrfToken, error.status));
  const { post, status } = site({}, app);
  app.post("/pay", handler);
  const reply = await post("/pay");
  expect([reply.status, reply.headers.get("cache-control"), handler.mock.calls]).toEqual([403, "private", []]);
  expect(await status({ cookie: reply.headers.get("set-cookie").split(";")[0], token: await reply.text() })).toBe(200);
});

test("trusted origins and exempt routes pass", async () => {
  const { post, visit, status } = site({ trustedOrigins: ["https://a.example"] });
  expect(await status(await visit(), { origin: "https://a.example" })).toBe(200);
  expect((await post("/exempt", { origin: "https://b.example" })).status).toBe(204);
});

test("of the cookies that Go left in several folders, any passes and the first makes tokens", async () => {
  const { get, visit, status } = site();
  const [inner, outer] = [await visit(), await visit()];
  const cookie = `${inner.cookie}; ${outer.cookie}`;
  expect(await status({ cookie, token: outer.token })).toBe(200);
  expect(await status({ cookie: inner.cookie, token: await (await get("/token", { cookie })).text() })).toBe(200);
});

test.each([undefined, "token"])("the field %s passes a strict schema, in both kinds of form", async (field) => {
  const { post, visit } = site({ field });
  const { cookie, token } = await visit();
  for (const body of [new URLSearchParams(), new FormData()]) {
    body.set("a", "b");
    body.set(field ?? "gorilla.csrf.Token", token);
    expect(await (await post("/strict", { cookie }, body)).json()).toEqual({ a: "b" });
  }
});

test("names and attributes follow the options", async () => {
  const { get, post, visit } = site({ name: "x", header: "X-Own", field: 'a"b', maxAge: 0, cookie: { path: "/app" } });
  const { line, cookie, token } = await visit();
  expect(line).toMatch(/^x=[\w=-]+; Path=\/app;/);
  expect((await post("/", { cookie, "x-own": token })).status).toBe(200);
  expect(await (await get("/field")).text()).toMatch(/^<input type="hidden" name="a&[#\w]+;b" value="\S{88}">$/);
});

test("a token first read after the reply has passed is an error, not a form that cannot post", async () => {
  let state = {};
  const app = createApp().always((c, next) => {
    state = c.state;
    return next();
  });
  await site({}, app).get("/");
  expect({ ...state }).toEqual({});
  expect(() => state.csrfToken).toThrow("too late");
});

test.each([
  [{ key: undefined }, "give key"],
  [{ key: "" }, "give key"],
  [{ path: "/" }, "path"],
  [{ name: "a b" }, "name must"],
  [{ header: "" }, "header must"],
  [{ field: "" }, "field must"],
  [{ cookie: { maxAge: 1 } }, "maxAge"],
  [{ trustedOrigins: ["a.example"] }, "exact origin"],
])("%j fails at start-up", (options, message) => {
  expect(() => gorillaCsrf({ key, ...options })).toThrow(message);
});
