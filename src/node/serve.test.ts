import { once } from "node:events";
import { createServer } from "node:http";
import { createApp, HttpError, json, stream, text } from "virunga";
import { listener, serve } from "virunga/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { served } from "../../test/support/entries.ts";
import { dial, sendRaw } from "../../test/support/wire.ts";

function hello() {
  const app = createApp();
  app.all("/", () => text("hello"));
  return app;
}

describe("starting", () => {
  test("PORT and HOST are the defaults", async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const free = await serve(hello(), { port: 0 });
    await free.close();
    const { port } = new URL(free.url);
    vi.stubEnv("PORT", port).stubEnv("HOST", "127.0.0.2");

    const { url } = await served(hello(), { port: undefined, host: undefined });

    expect(url).toBe(`http://127.0.0.2:${port}`);
    expect(await (await fetch(url)).text()).toBe("hello");
  });

  test("a port in use is named, with what to do", async () => {
    const port = Number(new URL((await served(hello())).url).port);
    await expect(serve(hello(), { port })).rejects.toThrow(`Port ${port} on 127.0.0.1 is already in use. Stop`);
  });

  test.each([
    [{ port: 70_000 }, /port must be a whole number/],
    [{ prot: 1 }, /no option "prot"/],
    [{ tls: {} }, /needs a key and a cert/],
    [{ timeouts: { idle: "soon" } }, /not a duration/],
  ])("%j fails at start-up", (options, message) => expect(serve(hello(), options)).rejects.toThrow(message));

  test("a child router is refused", () => expect(serve(hello().group())).rejects.toThrow(/not a child router/));

  test("listener serves on an existing server", async () => {
    const server = createServer(listener(hello())).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    expect(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text()).toBe("hello");
  });
});

test("no web Request, Response, URL or AbortController is built unless asked for", async () => {
  const app = createApp().use(async (_c, next) => (await next()).setCookie("a", "b"));
  app.post("/{id}", async (c) => json([c.params.id, c.query.get("q"), c.cookie("a"), c.ip, await c.body.json()]));
  app.get("/asks", (c) => json(c.request.url));
  const { url } = await served(app);
  const [plain, asking] = [await dial(url), await dial(url)];
  const built = [];
  onTestFinished(() => void vi.unstubAllGlobals());
  for (const name of ["Request", "Response", "URL", "AbortController"]) {
    const construct = (type, values) => built.push(name) && new type(...values);
    vi.stubGlobal(name, new Proxy(globalThis[name], { construct }));
  }

  plain.write("POST /7?q=1 HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n{}");
  await plain.closed;
  expect(plain.received).toContain('["7","1",null,"127.0.0.1",{}]');
  expect(built).toEqual([]);

  asking.write("GET /asks HTTP/1.0\r\n\r\n");
  await asking.closed;
  expect(built).toContain("Request");
});

describe("on the wire", () => {
  test("pipelined replies keep their order, and each runs its deferred work", async () => {
    const ended = [];
    const app = createApp();
    app.get("/{wait}", async (c) => {
      c.defer(({ aborted }) => ended.push(aborted));
      await new Promise((resolve) => setTimeout(resolve, Number(c.params.wait)));
      return text(`[${c.params.wait}]`);
    });
    const wire = await dial((await served(app)).url);

    wire.write([30, 0, 10].map((wait) => `GET /${wait} HTTP/1.1\r\nHost: a\r\n\r\n`).join(""));

    await expect.poll(() => wire.received.match(/\[\d+\]/g)).toEqual(["[30]", "[0]", "[10]"]);
    await expect.poll(() => ended).toEqual([false, false, false]);
  });

  test("a client that leaves aborts its pipelined requests too", async () => {
    const signals = [];
    const app = createApp();
    app.get("/", (c) => signals.push(c.signal) && once(c.signal, "abort").then(() => text("late")));
    const wire = await dial((await served(app)).url);
    wire.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n".repeat(3));
    await expect.poll(() => signals.length).toBe(3);

    wire.socket.destroy();

    await expect.poll(() => signals.map((signal) => signal.aborted)).toEqual([true, true, true]);
  });

  test("a client that closes its side after the request still gets the reply", async () => {
    const wire = await dial((await served(hello())).url);
    wire.socket.end("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
    await wire.closed;
    expect(wire.received).toMatch(/^HTTP\/1.1 200.*hello$/s);
  });

  test.each(["plain", "é€", ""])("a Latin-1 header is one byte a character beside the body %j", async (body) => {
    const app = createApp();
    app.get("/", () => text(body, { headers: { "x-name": "café" } }));
    const reply = await sendRaw((await served(app)).url, "GET /");
    expect(reply.headers.get("x-name")).toBe("café");
    expect(Buffer.from(reply.body, "latin1").toString()).toBe(body);
  });

  test("a stream is asked for no more than a stalled client can hold", async () => {
    let pieces = 0;
    const app = createApp();
    app.get("/", () =>
      stream(function* () {
        while (pieces++ < 2000) yield new Uint8Array(65_536);
      }),
    );
    const wire = await dial((await served(app)).url);
    wire.socket.removeAllListeners("data").pause();
    wire.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");

    let before = -1;
    while (pieces === 0 || pieces !== before) {
      before = pieces;
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    expect(pieces).toBeLessThan(500);
    wire.socket.resume();
    await expect.poll(() => pieces, { timeout: 15_000 }).toBeGreaterThan(2000);
  });

  test("a reply that the client never takes in full counts as aborted", async () => {
    const deliveries = [];
    const app = createApp();
    app.get("/", (c) => c.defer((delivery) => deliveries.push(delivery)) ?? stream(new Uint8Array(2 ** 25)));
    const wire = await dial((await served(app)).url);
    wire.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
    await once(wire.socket, "data");
    wire.socket.destroy();
    await expect.poll(() => deliveries).toMatchObject([{ status: 200, aborted: true }]);
  });

  test("headers that never end are cut off", async () => {
    const wire = await dial((await served(hello(), { timeouts: { headers: 100 } })).url);
    wire.write("GET / HTTP/1.1\r\nHost");
    await wire.closed;
    expect(wire.received).toMatch(/^HTTP\/1.1 408/);
  });
});

describe("a body that nobody reads", () => {
  test("leaves the connection usable if it is small", async () => {
    const wire = await dial((await served(hello())).url);
    wire.write("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 100000\r\n\r\n");
    await expect.poll(() => wire.received).toContain("hello");
    wire.write(`${"x".repeat(100_000)}GET / HTTP/1.1\r\nHost: a\r\n\r\n`);
    await expect.poll(() => wire.received.match(/hello/g)).toHaveLength(2);
  });

  test("is not taken for ever, and the reply still arrives", async () => {
    const app = createApp();
    app.post("/", () => Promise.reject(new HttpError(401)));
    const wire = await dial((await served(app)).url);
    wire.write("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000000\r\n\r\n");
    const piece = Buffer.alloc(65_536);
    while (!wire.socket.destroyed && wire.socket.bytesWritten < 2e8) {
      await new Promise((resolve) => wire.socket.write(piece, () => setImmediate(resolve)));
    }
    expect(wire.socket.bytesWritten).toBeLessThan(1e8);
    expect(wire.received).toMatch(/^HTTP\/1.1 401.*Connection: close.*"status":401/s);
  });
});

test.each([
  ["GET", 204],
  ["GET", 304],
  ["HEAD", 200],
])("%s with status %i puts no body on the wire", async (method, status) => {
  const app = createApp();
  app.get("/", () => text("body", status));
  expect(await sendRaw((await served(app)).url, `${method} /`)).toMatchObject({ status, body: "" });
});
