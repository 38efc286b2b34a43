import fc from "fast-check";
import { createApp, text } from "virunga";
import { bearerAuth } from "virunga/auth";
import { memoryCounters, rateLimit } from "virunga/rate-limit";
import { client } from "virunga/testing";
import { afterEach, describe, expect, test, vi } from "vitest";
import { served } from "../support/entries.ts";
import { A, B, limited, testCounting } from "./limited.ts";

afterEach(() => vi.useRealTimers());
describe("in memory", () => testCounting(() => ({})));

test("an IPv6 client is its /56, and a mapped IPv4 address is itself", async () => {
  const addresses = ["2001:db8:0:100::1", "2001:DB8:0:1ff:1::2", "2001:db8:0:200::1"];
  expect(await limited().statuses(...addresses)).toEqual([200, 429, 200]);
  expect(await limited({ ipv6Prefix: 64 }).statuses(...addresses)).toEqual([200, 200, 200]);
  expect(await limited().statuses(A, "::ffff:c000:201", "::ffff:c000:202")).toEqual([200, 429, 200]);
  expect(await limited().statuses("fe80::1%br-0.1", "fe80::2")).toEqual([200, 429]);
});

test("every form of address is counted", async () => {
  const holds = fc.asyncProperty(fc.oneof(fc.ipV4(), fc.ipV6()), async (ip) => {
    expect(await limited().statuses(ip, ip)).toEqual([200, 429]);
  });
  await fc.assert(holds, { seed: 1, numRuns: 60 });
});

test.each([
  [{}, ""],
  [{ trustProxy: ["127.0.0.1"] }, `, ${A}`],
])("a made-up X-Forwarded-For lands in the same bucket, with %j", async (options, added) => {
  const app = createApp(options).use(rateLimit({ limit: 1, window: "1m" }));
  app.get("/", () => text("ok"));
  const { url } = await served(app);
  const send = async (value) => (await fetch(url, { headers: { "x-forwarded-for": value } })).status;
  expect([await send(`198.51.100.1${added}`), await send(`198.51.100.2${added}`)]).toEqual([200, 429]);
  expect(await send(B)).toBe(added ? 200 : 429);
});

test("the key can come from state, and only the routes behind the limiter count", async () => {
  const app = createApp().use(bearerAuth({ verify: (token) => ({ id: Number(token) }) }));
  const route = app.with(rateLimit({ limit: 1, window: "1m", key: (c) => c.state.user.id })).get("/a", () => text(""));
  app.get("/b", () => text(""));
  const send = async (path, id) => (await client(app).get(path, { headers: { authorization: `Bearer ${id}` } })).status;
  expect([await send("/a", 0), await send("/a", 0), await send("/a", 1), await send("/b", 0)]).toEqual([
    200, 429, 200, 200,
  ]);
  expect(route.info.traits[1].openapi).toEqual({ responses: { 429: { description: expect.any(String) } } });
});

test.each([
  [{}, "address is unknown"],
  [{ key: () => undefined }, "not undefined"],
  [{ key: () => ({}) }, "not an object"],
  [{ key: async () => null }, "not null"],
])("with no address or key, the request fails and the report says why: %#", async (options, message) => {
  const { statuses, reports } = limited({ whenDown: "allow", ...options });
  expect(await statuses(undefined)).toEqual([500]);
  expect(reports[0].message).toMatch(message);
});

test("a flood of keys frees nobody, takes bounded room and sets no timer", () => {
  vi.useFakeTimers({ toFake: ["performance", "setTimeout", "setInterval"] });
  const count = memoryCounters({ maxKeys: 50 }).open({ limit: 1, window: 60_000 });
  const passing = (prefix, length) =>
    Array.from({ length }, (_, n) => count(prefix + n)).filter((wait) => !wait).length;
  expect([count("early"), count("early")]).toEqual([0, 60_000]);
  vi.advanceTimersByTime(10_000);
  // With a limit of one, each request that passes has taken a counter.
  expect(passing("flood", 3000)).toBe(49 + 50);
  expect(count("early")).toBe(50_000);
  expect(vi.getTimerCount()).toBe(0);

  vi.advanceTimersByTime(50_000);
  expect(passing("flood", 3000)).toBe(0);
  vi.advanceTimersByTime(10_000);
  expect(passing("later", 50)).toBe(50);
});

test.each([
  [{ limit: 0 }, "limit must"],
  [{ limit: "5" }, "limit must"],
  [{ window: undefined }, "give a limit and a window"],
  [{ window: 60 }, "whole seconds"],
  [{ key: "ip" }, "key must"],
  [{ ipv6Prefix: 129 }, "ipv6Prefix"],
  [{ store: {} }, "store must"],
  [{ name: "a:b" }, "name may"],
  [{ whenDown: "open" }, "whenDown must"],
  [{ max: 1 }, 'no option "max"'],
])("%j fails at start-up", (options, message) => expect(() => limited(options)).toThrow(message));
