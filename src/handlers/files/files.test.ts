import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { brotliCompressSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { createApp, HttpError } from "virunga";
import { files } from "virunga/files";
import { afterAll, expect, test, vi } from "vitest";
import { served } from "../../../test/support/entries.ts";
import { dial, sendRaw } from "../../../test/support/wire.ts";

const top = mkdtempSync(join(tmpdir(), "virunga-files-"));
const dir = join(top, "site");
const DIGITS = "0123456789";
const big = Buffer.alloc(16 << 20, "abcdefg");
for (const [name, content] of Object.entries({
  "index.html": "home",
  "a.txt": DIGITS,
  "empty.txt": "",
  "big.bin": big,
  "café 100%.txt": "coffee",
  "app.js": "code",
  "app.js.br": brotliCompressSync("code"),
  "app.js.gz": gzipSync("code"),
  "docs/index.html": "docs",
  "private/a.txt": "secret",
  "linked/a.txt": "plain",
  ".env": "secret",
  ".git/config": "secret",
  ".well-known/security.txt": "contact",
  "../site-other/a.txt": "secret",
})) {
  mkdirSync(dirname(join(dir, name)), { recursive: true });
  writeFileSync(join(dir, name), content);
}
for (const name of ["out.txt", "linked/index.html", "linked/a.txt.gz"])
  symlinkSync(join(top, "site-other/a.txt"), join(dir, name));
symlinkSync("../site-other", join(dir, "out"));
symlinkSync("a.txt", join(dir, "in.txt"));
symlinkSync("loop", join(dir, "loop"));
afterAll(() => rmSync(top, { recursive: true }));

const deny = () => {
  throw new HttpError(401);
};
function site(options = {}, app = createApp(), folder = dir) {
  app.mount("/static", files(folder, options));
  const get = (path, headers = {}, method = "GET") =>
    app.fetch(new Request(`http://localhost/static${path}`, { headers, method }));
  return Object.assign(get, { app });
}
const seen = async (pending) => [(await pending).status, await (await pending).text()];

test.each([
  ["/a.txt", DIGITS, "text/plain; charset=utf-8"],
  ["/in.txt", DIGITS, "text/plain; charset=utf-8"],
  ["/empty.txt", "", "text/plain; charset=utf-8"],
  ["/caf%C3%A9%20100%25.txt", "coffee", "text/plain; charset=utf-8"],
  ["/.well-known/security.txt", "contact", "text/plain; charset=utf-8"],
  ["/", "home", "text/html; charset=utf-8"],
  ["/docs/", "docs", "text/html; charset=utf-8"],
])("serves %s, and the same headers for HEAD", async (path, body, type) => {
  const get = site({}, createApp(), pathToFileURL(dir));
  const response = await get(path);
  expect([await response.text(), response.headers.get("content-type")]).toEqual([body, type]);
  expect([...(await get(path, {}, "HEAD")).headers]).toEqual([...response.headers]);
});

test("mistakes in set-up fail at once", () => {
  expect(() => files(join(top, "nope"))).toThrow(/no folder at/);
  expect(() => files(join(dir, "a.txt"))).toThrow(/no folder at/);
  expect(() => files("")).toThrow(/needs a folder/);
  expect(() => files(dir, { maxage: 1 })).toThrow(/no option "maxage"/);
  expect(() => files(dir, { immutable: true })).toThrow(/needs a maxAge/);
  expect(() => files(dir, { index: "../a" })).toThrow(/index must/);
  expect(() => files(dir, { dotfiles: true })).toThrow(/dotfiles must/);
  for (const fallback of ["nope.html", "out.txt", "../site-other/a.txt", "docs"]) {
    expect(() => files(dir, { fallback })).toThrow(/not a file inside/);
  }
});

test("other methods are 405", async () => {
  const response = await site()("/a.txt", {}, "POST");
  expect([response.status, response.headers.get("allow")]).toEqual([405, "GET, HEAD"]);
});

test("no spelling reaches a hidden, guarded or outside file", async () => {
  const app = createApp({ cleanPath: false });
  app.with(deny).mount("/static/private", files(join(dir, "private")));
  const { url } = await served(site({}, app).app);
  expect((await sendRaw(url, "GET /static/%70rivate/a.txt")).status).toBe(401);
  for (const path of [
    "private%2Fa.txt",
    "private%5ca.txt",
    "private\\a.txt",
    "/private/a.txt",
    "./private/a.txt",
    "%2e/private/a.txt",
    "docs/../private/a.txt",
    "PRIVATE/a.txt",
    "..%2fsite-other/a.txt",
    "../site-other/a.txt",
    "a.txt%00",
    "%ff",
    ".env",
    "%2eenv",
    ".git/config",
    "out.txt",
    "out/a.txt",
    "linked/",
    "linked",
    "loop",
    "a.txt/",
    "a.txt/b",
    "x".repeat(300),
  ]) {
    expect([400, 404], path).toContain((await sendRaw(url, `GET /static/${path}`)).status);
  }
});

test("a guarded file is not served as an index page or a compressed copy", async () => {
  const app = createApp();
  for (const path of ["/static/docs/index.html", "/static/app.js"]) app.with(deny).get(path, files(dir));
  const get = site({}, app);
  for (const path of ["/docs/", "/app.js.gz", "/app.js.%62r"]) expect((await get(path)).status).toBe(404);
  expect((await site()("/app.js.gz")).status).toBe(200);
});

test("a guard is told from another of the same name, and shared middleware is no guard", async () => {
  const role = (needed) => (c, next) => (needed === "user" ? next() : deny(c, next));
  const app = createApp().use(role("user"));
  app.with(role("admin")).get("/docs/index.html", files(dir));
  app.get("/index.html", files(dir));
  app.with(role("user")).mount("/", files(dir));
  const status = async (path) => (await app.fetch(new Request(`http://localhost${path}`))).status;
  expect([await status("/docs/index.html"), await status("/docs/"), await status("/")]).toEqual([401, 404, 200]);
});

test("dotfiles and index can be changed", async () => {
  expect((await site({ dotfiles: [] })("/.well-known/security.txt")).status).toBe(404);
  expect((await site({ index: false })("/")).status).toBe(404);
  expect(await seen(site({ index: "a.txt" })("/"))).toEqual([200, DIGITS]);
});

test("a folder gains its slash, on this site", async () => {
  expect((await site()("/docs?a=1")).headers.get("location")).toBe("/static/docs/?a=1");
  expect((await site()("")).headers.get("location")).toBe("/static/");
  const app = createApp({ cleanPath: false });
  app.mount("/", files(dir));
  expect((await app.fetch(new Request("http://localhost//docs"))).status).toBe(404);
});

test("a folder that is a link follows a deployment", async () => {
  const current = join(top, "current");
  symlinkSync("site", current);
  const get = site({}, createApp(), current);
  expect(await seen(get("/a.txt"))).toEqual([200, DIGITS]);
  rmSync(current);
  symlinkSync("site/linked", current);
  expect(await seen(get("/a.txt"))).toEqual([200, "plain"]);
});

test("conditions and ranges", async () => {
  const get = site();
  const { etag, "last-modified": date } = Object.fromEntries((await get("/a.txt")).headers);
  const [old, range] = [new Date(0).toUTCString(), "bytes=1-2"];
  for (const [headers, status] of [
    [{ "if-none-match": `"x", W/${etag}` }, 304],
    [{ "if-none-match": "*" }, 304],
    [{ "if-modified-since": date }, 304],
    [{ "if-none-match": '"x"', "if-modified-since": date }, 200],
    [{ "if-modified-since": old }, 200],
    [{ "if-modified-since": "9999" }, 200],
    [{ "if-match": `W/${etag}` }, 412],
    [{ "if-unmodified-since": old }, 412],
    [{ "if-match": etag, "if-unmodified-since": old }, 200],
    [{ range, "if-range": etag }, 206],
    [{ range, "if-range": date }, 206],
    [{ range, "if-range": `W/${etag}` }, 200],
    [{ range, "if-range": old }, 200],
    [{ range: "bytes=-99" }, 206],
    [{ range: "bytes=-0" }, 416],
    [{ range: "bytes=0-1,4-5" }, 200],
    [{ range: "lines=1-2" }, 200],
  ]) {
    expect((await get("/a.txt", headers)).status, JSON.stringify(headers)).toBe(status);
  }
  const part = await get("/big.bin", { range: "bytes=5-200004" });
  expect(Buffer.from(await part.arrayBuffer()).equals(big.subarray(5, 200005))).toBe(true);
});

test("any range gives the bytes that it names", async () => {
  const get = site();
  const property = fc.asyncProperty(fc.nat(12), fc.option(fc.nat(12)), async (first, last) => {
    const response = await get("/a.txt", { range: `bytes=${first}-${last ?? ""}` });
    const [got, end] = [[response.status, response.headers.get("content-range")], Math.min(last ?? 9, 9)];
    if (last !== null && last < first) return void expect(got).toEqual([200, null]);
    if (first > 9) return void expect(got).toEqual([416, "bytes */10"]);
    expect([...got, await response.text()]).toEqual([206, `bytes ${first}-${end}/10`, DIGITS.slice(first, end + 1)]);
  });
  await fc.assert(property, { seed: 1 });
});

test("assets are cached as asked, and pages are always checked", async () => {
  const get = site({ maxAge: "1h", immutable: true });
  const responses = await Promise.all([get("/a.txt"), get("/"), site()("/a.txt")]);
  expect(responses.map(({ headers }) => headers.get("cache-control"))).toEqual([
    "max-age=3600, immutable",
    "no-cache",
    "no-cache",
  ]);
});

test("precompressed copies have the file's type and their own ETag", async () => {
  const get = site({ precompressed: true });
  const tags = new Set();
  for (const [accepted, coding, body] of [
    ["gzip, br", "br", brotliCompressSync("code")],
    ["gzip, br;q=0.5", "gzip", gzipSync("code")],
    ["", null, Buffer.from("code")],
  ]) {
    const response = await get("/app.js", { "accept-encoding": accepted });
    expect([response.headers.get("content-encoding"), Buffer.from(await response.arrayBuffer())]).toEqual([
      coding,
      body,
    ]);
    expect(response.headers.get("content-type")).toMatch(/javascript/);
    tags.add(response.headers.get("etag"));
    const again = await get("/app.js", { "accept-encoding": accepted, "if-none-match": response.headers.get("etag") });
    expect([again.status, again.headers.get("vary")]).toEqual([304, "Accept-Encoding"]);
  }
  expect(tags.size).toBe(3);
  expect(await seen(get("/linked/a.txt", { "accept-encoding": "gzip" }))).toEqual([200, "plain"]);
});

test("the fallback is for navigations only", async () => {
  const get = site({ fallback: "index.html", maxAge: "1h" });
  const page = await get("/users/ada.l", { accept: "text/html,*/*;q=0.8" });
  expect([await page.text(), page.headers.get("vary"), page.headers.get("cache-control")]).toEqual([
    "home",
    "Accept",
    "no-cache",
  ]);
  for (const accept of ["*/*", "text/css,*/*;q=0.1", "text/html;q=0"])
    expect((await get("/gone.js", { accept })).status).toBe(404);
  expect((await get("/.env", { accept: "text/html" })).status).toBe(404);
});

test("a file that is cut short fails its reply", async () => {
  writeFileSync(join(dir, "log.bin"), big.subarray(0, 200000));
  const report = vi.fn();
  const response = await site({}, createApp({ report }))("/log.bin");
  writeFileSync(join(dir, "log.bin"), "");
  await expect(response.arrayBuffer()).rejects.toThrow();
  expect(report.mock.calls[0][0].message).toMatch(/cut short/);
});

test.skipIf(!existsSync("/proc/self/fd"))("no descriptor outlives HEAD, 304 or a client that leaves", async () => {
  const isBig = (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).endsWith("big.bin");
    } catch {
      return false;
    }
  };
  const held = () => readdirSync("/proc/self/fd").filter(isBig).length;
  const get = site();
  await Promise.all([get("/big.bin", {}, "HEAD"), get("/big.bin", { "if-none-match": "*" })]);
  expect(held()).toBe(0);
  const wire = await dial((await served(get.app)).url);
  wire.socket.pause();
  wire.write("GET /static/big.bin HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await vi.waitFor(() => expect(held()).toBe(1), 5000);
  wire.socket.destroy();
  await vi.waitFor(() => expect(held()).toBe(0), 5000);
});
