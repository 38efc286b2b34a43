import fc from "fast-check";
import { createApp, redirect, sse, text, toBytes, toMilliseconds } from "virunga";
import { expect, test } from "vitest";

const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 1 });
const awkward = fc.string({ unit: fc.constantFrom(...'a :/\\"\r\n\t\0é😀', "data:") });

test("durations and sizes scale by their unit, and anything else is refused", async () => {
  await holds(fc.nat(1e6), async (n) => {
    const durations = ["ms", "s", "m", "h", "d"].map((unit) => toMilliseconds(n + unit));
    expect(durations).toEqual([1, 1e3, 6e4, 36e5, 864e5].map((scale) => n * scale));
    expect(["b", "kb", "mb", "gb"].map((unit, at) => toBytes(n + unit) / 1024 ** at)).toEqual([n, n, n, n]);
    for (const bad of [`${n}`, `-${n}s`, `${n}x`, -n - 1, Number.NaN]) {
      for (const read of [toBytes, toMilliseconds]) expect(() => read(bad)).toThrow(TypeError);
    }
  });
});

test("nothing that a client writes before the proxy's entry changes its address", async () => {
  const app = createApp({ trustProxy: ["loopback"] });
  app.get("/", (c) => text(c.ip));
  const forged = fc.string({ unit: fc.constantFrom(...'",;= \\', "for=", "127.0.0.1", "192.0.2.1") });
  await holds(forged, fc.nat(255), async (left, n) => {
    const ip = `203.0.113.${n}`;
    for (const headers of [{ forwarded: `${left}, for=${ip}` }, { "x-forwarded-for": `${left}, ${ip}` }]) {
      const response = await app.fetch(new Request("http://localhost/", { headers }), { ip: "127.0.0.1" });
      expect(await response.text()).toBe(ip);
    }
  });
});

test("an error is a page only where Accept ranks HTML above JSON", async () => {
  const app = createApp();
  await holds(fc.nat(10), fc.nat(10), fc.constantFrom(";q=", "; Q=", " ;  q="), async (html, json, q) => {
    const accept = `text/html${q}${html / 10}, application/json${q}${json / 10}`;
    const { headers } = await app.fetch(new Request("http://localhost/", { headers: { accept } }));
    expect(headers.get("content-type").startsWith("text/html")).toBe(html > json);
  });
});

test("any text is one event, which reads back the same but for line ends", () =>
  holds(awkward, async (data) => {
    const lines = (await new Response(sse([data]).body).text()).split(/\r\n|[\r\n]/);
    expect(lines.splice(-2)).toEqual(["", ""]);
    expect(lines).toEqual(data.split(/\r\n|[\r\n]/).map((line) => `data: ${line}`));
  }));

test("a redirect target is escaped without loss", () =>
  holds(awkward, async (target) => {
    const location = redirect(target).headers.get("location");
    expect(location).not.toMatch(/[^!-~]|\\/);
    expect(decodeURIComponent(location)).toBe(target);
  }));

test.each(["event", "id"])("an event's %s cannot start another field", async (name) => {
  await expect(new Response(sse([{ [name]: "a\ndata: b" }]).body).text()).rejects.toThrow(/line break/);
});
