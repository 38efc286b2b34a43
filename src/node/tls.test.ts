import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:http2";
import { get } from "node:https";
import { text as read } from "node:stream/consumers";
import { createApp, json, stream, text } from "virunga";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { served } from "../../test/support/entries.ts";
import { needs } from "../../test/support/needs.ts";

const { missing, paths } = needs(["openssl"]);

describe.skipIf(missing)("HTTPS", () => {
  let pem = "";
  beforeAll(() => {
    const request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout - -subj /CN=test";
    pem = `${execFileSync(paths.openssl, [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], { stdio: "pipe" })}`;
  });

  async function start(app, options = {}) {
    const server = await served(app, { tls: { key: pem, cert: pem }, ...options });
    const session = connect(server.url, { ca: pem }).on("error", () => {});
    onTestFinished(() => session.destroy());
    return { server, session };
  }

  test("HTTP/2 and HTTP/1.1 get the same answer", async () => {
    const app = createApp();
    app
      .schemes("https")
      .host("127.0.0.1")
      .all("/", async (c) => {
        const seen = [c.scheme, c.ip, c.request.headers.get("host") === c.host, await c.body.text()];
        return json(seen, { headers: { connection: "keep-alive" } })
          .setCookie("a", "1")
          .setCookie("b", "2");
      });
    const { server, session } = await start(app);

    const request = session.request({ ":method": "POST" }).end("é");
    const [headers] = await once(request, "response");
    const body = await read(request);
    const [old] = await once(get(server.url, { ca: pem, agent: false }), "response");

    expect(JSON.parse(body)).toEqual(["https", "127.0.0.1", true, "é"]);
    expect(JSON.parse(await read(old))).toEqual(["https", "127.0.0.1", true, ""]);
    expect(headers["set-cookie"]).toHaveLength(2);
    expect(old.headers["set-cookie"]).toEqual(headers["set-cookie"]);
  });

  test("a delivered reply does not abort its signal, and a reset stream does", async () => {
    const seen = [];
    const app = createApp().use((c, next) => {
      const { signal } = c;
      c.defer(({ aborted }) => seen.push([aborted, signal.aborted]));
      return next();
    });
    app.get("/whole", () => text("whole"));
    app.get("/endless", () => stream(new ReadableStream()));
    const { session } = await start(app);

    await read(session.request({ ":path": "/whole" }));
    await expect.poll(() => seen).toEqual([[false, false]]);
    const endless = session.request({ ":path": "/endless" });
    await once(endless, "response");
    endless.close();
    await expect.poll(() => seen[1]).toEqual([true, true]);
  });

  test("a stream that fails resets only its own request", async () => {
    const reported = [];
    const app = createApp({ report: (error) => reported.push(error.message) });
    app.get("/fine", () => text("fine"));
    app.get("/", () =>
      stream(async function* () {
        yield "half";
        throw new Error("broke");
      }),
    );
    const { session } = await start(app);

    await expect(read(session.request())).rejects.toThrow("INTERNAL_ERROR");
    expect(await read(session.request({ ":path": "/fine" }))).toBe("fine");
    expect(reported).toEqual(["broke"]);
  });

  test("an upload that stalls is cancelled at the request timeout, and is never taken for whole", async () => {
    const outcomes = [];
    const app = createApp();
    app.post("/", async (c) => json(outcomes.push(await c.body.text().catch((error) => error.status))));
    const { session } = await start(app, { timeouts: { request: 100 } });
    session
      .request({ ":method": "POST" })
      .on("error", () => {})
      .write("half");
    await expect.poll(() => outcomes).toEqual([400]);
  });

  test("close finishes a running request, and ends idle connections of both kinds", async () => {
    let release = null;
    const app = createApp();
    app.get("/quick", () => text("quick"));
    app.get("/", () => new Promise((resolve) => (release = () => resolve(text("done")))));
    const { server, session } = await start(app);
    await read((await once(get(`${server.url}/quick`, { ca: pem }), "response"))[0]);
    const body = read(session.request());
    await expect.poll(() => release).not.toBe(null);

    const closing = server.close({ timeout: "1m" });
    await once(session, "goaway");
    release();

    expect(await body).toBe("done");
    await closing;
  });
});
