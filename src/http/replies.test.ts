import { gzipSync } from "node:zlib";
import { createApp, empty, HttpError, html, json, redirect, sse, stream, text } from "virunga";
import { describe, expect, test, vi } from "vitest";
import { entries, served } from "../../test/support/entries.ts";

const piece = new TextEncoder().encode("piece");
const endless = (cancel) => new ReadableStream({ start: (controller) => controller.enqueue(piece), cancel });

describe.each(entries)("through $name", ({ connect }) => {
  async function ask(handler, init = {}, report = () => {}) {
    const app = createApp({ report }).use(async (_c, next) => {
      const reply = await next();
      reply.headers.set("x-seen", "yes");
      return reply;
    });
    app.get("/", handler);
    return (await connect(app))("/", init);
  }

  test.each([
    [() => json(["é"], { status: 201 }), 201, "application/json", '["é"]'],
    [() => text("é"), 200, "text/plain; charset=utf-8", "é"],
    [() => html("<p>"), 200, "text/html; charset=utf-8", "<p>"],
    [() => empty(), 204, null, ""],
    [() => redirect("/a"), 303, null, ""],
    [() => stream(["a", "", piece]), 200, "application/octet-stream", "apiece"],
    [() => sse([{ event: "e", id: 1, data: [2] }]), 200, "text/event-stream", "event: e\nid: 1\ndata: [2]\n\n"],
    [() => Response.json(1, { status: 202 }), 202, "application/json", "1"],
    [() => Response.redirect("https://a.example/"), 302, null, ""],
  ])("%s", async (handler, status, type, body) => {
    const response = await ask(handler);
    expect([response.status, response.headers.get("content-type"), await response.text()]).toEqual([
      status,
      type,
      body,
    ]);
    expect(response.headers.get("x-seen")).toBe("yes");
  });

  test("a fetched response matches its encoding header", async () => {
    const upstream = createApp();
    upstream.get("/", () => stream(gzipSync("hello"), { headers: { "content-encoding": "gzip" } }));
    const { url } = await served(upstream);
    const response = await ask(() => fetch(url));
    expect([response.headers.get("content-encoding"), await response.text()]).toEqual([null, "hello"]);
  });

  test("an HttpError is a problem document, or an escaped page", async () => {
    const handler = () => Promise.reject(new HttpError(429, "<b>", { headers: { "retry-after": "1" } }));
    const problem = await ask(handler);
    expect(problem.headers.get("content-type")).toBe("application/problem+json");
    expect(problem.headers.get("retry-after")).toBe("1");
    expect(await problem.json()).toEqual({ status: 429, title: "Too Many Requests", detail: "<b>" });
    expect(await (await ask(handler, { headers: { accept: "text/html" } })).text()).toContain("<p>&lt;b&gt;</p>");
  });

  test("two cookies are two lines, with safe defaults", async () => {
    const response = await ask(() => empty().setCookie("a", "\r\n;").setCookie("b", "2", { maxAge: "1m" }));
    expect(response.headers.getSetCookie()).toEqual([
      "a=%0D%0A%3B; Path=/; HttpOnly; Secure; SameSite=Lax",
      "b=2; Max-Age=60; Path=/; HttpOnly; Secure; SameSite=Lax",
    ]);
  });

  test.each([
    () => empty({ headers: { a: "1\r\nx-added: 1" } }),
    () => empty().setCookie("a", "1", { path: "/\r\nx-added: 1" }),
    () => empty().setCookie("a", "1", { domain: "a\nx-added: 1" }),
  ])("a line break is never written: %s", async (handler) => {
    const response = await ask(handler);
    expect([response.status, response.headers.get("x-added")]).toEqual([500, null]);
  });

  test.each([
    ["GET", 204],
    ["GET", 304],
    ["HEAD", 200],
  ])("%s with %i cancels the stream", async (method, status) => {
    const cancel = vi.fn();
    const response = await ask(() => stream(endless(cancel), status), { method });
    expect([response.status, await response.text()]).toEqual([status, ""]);
    await vi.waitFor(() => expect(cancel).toHaveBeenCalledOnce());
  });

  test("a client that leaves cancels the stream and aborts the signal, unreported", async () => {
    const [cancel, aborted, report] = [vi.fn(), vi.fn(), vi.fn()];
    const handler = (c) => {
      c.signal.onabort = aborted;
      return stream(endless(cancel));
    };
    const reader = (await ask(handler, {}, report)).body.getReader();
    await reader.read();
    await reader.cancel();
    await vi.waitFor(() => expect([cancel, aborted, report].map((fn) => fn.mock.calls.length)).toEqual([1, 1, 0]));
  });

  test("a stream that fails midway is cut, and reported once", async () => {
    const [report, error] = [vi.fn(), new Error("disk")];
    const start = vi.fn((controller) => controller.enqueue(piece));
    const body = new ReadableStream({ start });
    const reader = (await ask(() => stream(body), {}, report)).body.getReader();
    await reader.read();
    start.mock.calls[0][0].error(error);
    await expect(reader.read()).rejects.toThrow();
    expect(report.mock.calls.map(([first]) => first)).toEqual([error]);
  });

  test("a quiet event stream sends heartbeats", async () => {
    const reader = (await ask(() => sse(new ReadableStream(), { heartbeat: 5 }))).body.getReader();
    expect(new TextDecoder().decode((await reader.read()).value)).toMatch(/^:\n\n/);
    await reader.cancel();
  });

  test("a stream shorter than its Content-Length is cut, and reported", async () => {
    const report = vi.fn();
    const asked = ask(() => stream(["ab"], { headers: { "content-length": "3" } }), {}, report);
    await expect(asked.then((response) => response.text())).rejects.toThrow();
    expect(report.mock.calls.map(([error]) => error.message)).toEqual([expect.stringMatching(/Content-Length is 3/)]);
  });

  test("an HttpError's cause is reported, and never sent", async () => {
    const [report, error] = [vi.fn(), new HttpError(502, "Try later", { cause: new Error("secret") })];
    const response = await ask(() => Promise.reject(error), {}, report);
    expect(await response.json()).toEqual({ status: 502, title: "Bad Gateway", detail: "Try later" });
    expect(report.mock.calls.map(([first]) => first)).toEqual([error]);
  });
});

test("a constant reply that a handler changes keeps only what it was made with", async () => {
  const welcome = text("welcome").setCookie("theme", "dark");
  const app = createApp();
  app.get("/{user}", (c) => welcome.setCookie("user", c.params.user));
  app.get("/", () => welcome);
  const cookies = async (path) =>
    (await app.fetch(new Request(`http://localhost${path}`))).headers.getSetCookie().map((line) => line.split(";")[0]);

  expect(await cookies("/a")).toEqual(["theme=dark", "user=a"]);
  expect(await cookies("/b")).toEqual(["theme=dark", "user=b"]);
  expect(await cookies("/")).toEqual(["theme=dark"]);
});
