import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import fc from "fast-check";
import { createApp, empty, sse, stream, text } from "virunga";
import { compress } from "virunga/compress";
import { describe, expect, test, vi } from "vitest";
import { served } from "../../test/support/entries.ts";

const LONG = "gorilla é ".repeat(300);
const plain = { "content-type": "text/plain" };
function site(handler, options = {}, report = undefined) {
  const app = createApp(report && { report }).always(compress(options));
  app.get("/", handler);
  const get = (accepted = "br", headers = {}, method = "GET") =>
    app.fetch(new Request("http://localhost/", { method, headers: { "accept-encoding": accepted, ...headers } }));
  return Object.assign(get, { app });
}
const codingOf = async (pending) => (await pending).headers.get("content-encoding");

test.each([
  ["gzip, deflate, br", "br"],
  ["GZIP", "gzip"],
  ["x-gzip", "gzip"],
  ["*", "br"],
  ["*, br;q=0", "gzip"],
  ["", null],
  ["gzip;q=0.5, identity", null],
  ["br;q=nope", null],
  ["deflate", null],
  ["*;q=0", null],
])("Accept-Encoding %j gives %s", async (accepted, coding) => {
  const { headers } = await site(() => text(LONG))(accepted);
  expect([headers.get("content-encoding"), headers.get("vary")]).toEqual([coding, "Accept-Encoding"]);
});

test("the heavier coding wins, and no header fails a request", async () => {
  const get = site(() => text(LONG));
  const property = fc.asyncProperty(fc.nat(4), fc.nat(4), fc.string(), async (br, gzip, noise) => {
    expect(await codingOf(get(`gzip ; q=${gzip / 4},br;q=${br / 4}`))).toBe(gzip > br ? "gzip" : br ? "br" : null);
    expect((await get(noise)).status).toBe(200);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

describe.each([
  ["br", brotliDecompressSync],
  ["gzip", gunzipSync],
])("%s", (coding, decode) => {
  test.each([1, 100])("a body of %i parts comes back whole, streamed or not", async (count) => {
    const parts = Array.from({ length: count }, () => randomBytes(2000).toString("hex"));
    const headers = {
      ...plain,
      etag: '"v1"',
      "accept-ranges": "bytes",
      "content-length": `${count * 4000}`,
      vary: "Origin",
    };
    for (const source of [parts.join(""), parts]) {
      const get = site(() => stream(source, { headers }));
      const response = await get(coding);
      const bytes = Buffer.from(await response.arrayBuffer());
      expect(`${decode(bytes)}`).toBe(parts.join(""));
      const { "content-length": length, ...rest } = Object.fromEntries(response.headers);
      expect(length).toBe(source === parts ? undefined : `${bytes.length}`);
      expect(rest).toEqual({ ...plain, etag: 'W/"v1"', "content-encoding": coding, vary: "Origin, Accept-Encoding" });
      expect(Object.fromEntries((await get(coding, {}, "HEAD")).headers)).toEqual(rest);
    }
  });

  test("a source that pauses is flushed, and is cancelled when the client leaves", async () => {
    const cancel = vi.fn();
    const source = new ReadableStream({ start: (controller) => controller.enqueue("first"), cancel });
    const { url } = await served(site(() => stream(source, { headers: plain })).app);
    const response = await fetch(url, { headers: { "accept-encoding": coding } });
    const reader = response.body.getReader();
    expect([await codingOf(response), `${Buffer.from((await reader.read()).value)}`]).toEqual([coding, "first"]);
    await reader.cancel();
    await vi.waitFor(() => expect(cancel).toHaveBeenCalled(), 5000);
  });

  test("an endless source is read only as far as the client reads", async () => {
    let pieces = 0;
    function* endless() {
      for (; ; pieces++) yield randomBytes(65536);
    }
    const reader = (await site(() => stream(endless, { headers: plain }))(coding)).body.getReader();
    await reader.read();
    await setTimeout(50);
    expect(pieces).toBeLessThan(20);
    await reader.cancel();
  });

  test("a source that fails or falls short fails the reply", async () => {
    function* failing() {
      yield LONG;
      throw new Error("broken");
    }
    for (const [source, message] of [
      [failing, /broken/],
      [[LONG], /Content-Length is 9999/],
    ]) {
      const report = vi.fn();
      const response = await site(
        () => stream(source, { headers: { ...plain, "content-length": "9999" } }),
        {},
        report,
      )(coding);
      await expect(response.arrayBuffer()).rejects.toThrow();
      expect(report.mock.calls[0][0].message).toMatch(message);
    }
  });
});

test.each([
  ["a small body", () => text("short")],
  ["events", () => sse([LONG])],
  ["a range", () => text(LONG, { status: 206, headers: { "content-range": "bytes 0-3299/9999" } })],
  ["no-transform", () => text(LONG, { headers: { "cache-control": "private, no-transform" } })],
  ["an encoded body", () => text(LONG, { headers: { "content-encoding": "zstd" } })],
  ["an image", () => text(LONG, { headers: { "content-type": "image/png" } })],
  ["no body", () => empty({ status: 200, headers: plain })],
])("leaves alone %s", async (_, handler) => {
  const response = await site(handler)();
  expect(await codingOf(response)).not.toBe("br");
  expect(await response.text()).toBe(await (await site(handler)("")).text());
});

test("a 304 repeats the tag that the client holds", async () => {
  const get = site(() => empty({ status: 304, headers: { etag: '"v1"' } }));
  for (const etag of ['"v1"', 'W/"v1"']) {
    expect(Object.fromEntries((await get("br", { "if-none-match": etag })).headers)).toEqual({
      etag,
      vary: "Accept-Encoding",
    });
  }
});

test("options widen what is compressed, and mistakes fail at once", async () => {
  expect(await codingOf(site(() => stream("short"), { threshold: 0, types: ["application/octet-stream"] })())).toBe(
    "br",
  );
  expect(() => compress({ level: 9 })).toThrow(/no option "level"/);
  expect(() => compress({ types: ["image/*"] })).toThrow(/whole media types/);
});

test.each(["content-digest", "repr-digest", "digest", "content-md5"])("a body with %s stays as it is", async (name) => {
  const app = createApp().use(compress());
  app.get("/", () => text("a".repeat(2000), { headers: { [name]: "sum" } }));
  const response = await app.fetch(new Request("http://localhost/", { headers: { "accept-encoding": "gzip" } }));
  expect([response.headers.get("content-encoding"), (await response.text()).length]).toEqual([null, 2000]);
});
