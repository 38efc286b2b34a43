// The app under test. Each request carries a marker of its own, which the app hands back by every path that it has.
import { randomBytes } from "node:crypto";
import { setTimeout as sleep, setImmediate as turn } from "node:timers/promises";
import { z } from "zod";
import { files } from "../../dist/handlers/files/index.js";
import { proxy } from "../../dist/handlers/proxy/index.js";
import { createApp, HttpError, json, sse, stream, text } from "../../dist/index.js";
import { accessLog } from "../../dist/middleware/access-log/index.js";
import { ambient } from "../../dist/middleware/ambient.js";
import { compress } from "../../dist/middleware/compress.js";
import { csrfToken } from "../../dist/middleware/csrf/index.js";
import { timeout } from "../../dist/middleware/timeout.js";
import { validate } from "../../dist/middleware/validate/index.js";
import { memoryStore, sessions } from "../../dist/sessions/index.js";

class Planned extends Error {}

/** `fault` is told of whatever goes wrong where the client cannot see it. `owed` counts work begun and not ended. */
export function soakApp({ upstream, folder, fault }) {
  const owed = { logLines: 0, deferredTasks: 0, streams: 0, reports: 0, pausedHandlers: 0 };
  const request = ambient();
  const current = () => request.current()?.state.marker;
  const expectOwn = (c, found, where) => {
    if (found !== c.state.marker) fault(`Crossed: ${where} of ${c.state.marker} saw ${found}`);
  };
  const planned = (c) => {
    owed.reports++;
    return new Planned(c.state.marker);
  };

  function report(error, c) {
    if (error instanceof Planned) {
      owed.reports--;
      expectOwn(c, error.message, "the report");
    } else if (!c.path.startsWith("/proxy/broken/")) fault(`Unexpected report for ${c.path}: ${error?.stack}`);
  }

  async function mark(c, next) {
    const marker = c.header("x-marker") ?? "none";
    if (c.state.marker !== undefined) fault(`Crossed: ${marker} began with the state of ${c.state.marker}`);
    owed.logLines++;
    const reply = await next({ marker });
    reply.headers.append("x-marker", c.state.marker);
    reply.headers.append("x-ambient", `${current()}`);
    return reply.setCookie("marker", c.cookie("marker") ?? "none");
  }

  function fields(c) {
    expectOwn(c, current(), "the log");
    return { marker: c.state.marker };
  }

  /** A source that checks its async context at each piece, and that must be closed however its reply ends. */
  const source = (c, count, piece, wait) =>
    async function* () {
      owed.streams++;
      try {
        for (let at = 0; at < count; at++) {
          await wait?.();
          expectOwn(c, current(), "a stream");
          yield piece(at);
        }
      } finally {
        owed.streams--;
      }
    };

  const app = createApp({ report, limits: { body: "256kb" } })
    .always(request.middleware)
    .always(accessLog({ write: () => owed.logLines--, fields }))
    .always(mark);
  const echo = (c) => json([c.params.marker, current()]);
  const plain = { headers: { "content-type": "text/plain" } };

  for (let at = 0; at < 100; at++) app.get(`/things${at}/{id:[0-9]+}/{marker}`, echo);
  app.get("/echo/{marker}", echo);
  app.get("/later/{marker}", (c) => turn().then(() => echo(c)));
  app.get("/wait/{marker}", (c) => sleep(20, null, { signal: c.signal }).then(() => echo(c)));
  app.get("/pause/{marker}", async (c) => {
    if (++owed.pausedHandlers === 2000) fault("One connection has 2,000 handlers running.");
    await sleep(3000, null, { signal: c.signal }).finally(() => owed.pausedHandlers--);
    return echo(c);
  });
  app.get("/deaf/{marker}", (c) => sleep(10).then(() => stream(source(c, 3, () => "unread"))));
  app.get("/refuse/{marker}", (c) => Promise.reject(new HttpError(409, c.params.marker)));
  app.get("/throw/{marker}", (c) => {
    throw planned(c);
  });
  app.get("/reject/{marker}", (c) => turn().then(() => Promise.reject(planned(c))));
  app.get("/defer/{how}/{marker}", (c) => {
    owed.deferredTasks++;
    c.defer(async () => {
      await turn();
      owed.deferredTasks--;
      expectOwn(c, current(), "a deferred task");
      if (c.params.how === "fail") throw planned(c);
    });
    return echo(c);
  });
  app.with(timeout("5ms")).get("/overdue/{marker}", (c) => sleep(60_000, echo(c), { signal: c.signal }));

  const api = app.prefix("/api").use(timeout("30s")).use(compress());
  const note = validate({ query: z.object({ page: z.int() }), json: z.object({ marker: z.string() }) });
  api.with(note).post("/notes", (c) => json([c.state.json.marker, current()]));
  api.get("/large/{marker}", (c) => text(`${c.params.marker} `.repeat(Number(c.query.get("times")))));
  api.post("/form", async (c) => json([await (await c.body.form()).get("file").text(), current()]));
  api.post("/parts", async (c) => {
    let content = "";
    for await (const part of c.body.parts()) if (part.filename) content = await part.text();
    return json([content, current()]);
  });
  const noise = randomBytes(48 * 1024).toString("base64");
  for (const router of [app, api]) {
    router.get("/stream/{marker}", (c) => stream(source(c, 3, current, turn), plain));
    router.get("/endless/{marker}", (c) =>
      stream(
        source(c, Infinity, () => noise),
        plain,
      ),
    );
    router.get("/snap/{marker}", (c) => {
      const piece = (at) => {
        if (at === 1) throw planned(c);
        return current();
      };
      return stream(source(c, 2, piece, turn), plain);
    });
  }
  app.post("/mirror", (c) => stream(c.body.stream()));
  app.get("/events/{marker}", (c) => {
    const wait = () => sleep(1, null, { signal: c.signal });
    return sse(source(c, Number(c.query.get("count")), () => ({ data: current() }), wait));
  });

  const keys = [randomBytes(32).toString("base64url")];
  for (const [name, options] of Object.entries({ cookie: {}, memory: { store: memoryStore({ maxSize: "64kb" }) } })) {
    const site = app
      .prefix(`/${name}`)
      .use(sessions({ keys, name, ...options }))
      .use(csrfToken());
    const visit = async (c) => {
      const previous = c.state.session.get("marker");
      await turn();
      c.state.session.set("marker", c.params.marker);
      return json({ previous, marker: current(), token: c.state.csrfToken });
    };
    site.get("/{marker}", visit);
    site.post("/{marker}", visit);
  }

  app.mount("/files", files(folder));
  api.mount("/files", files(folder));
  app.mount("/proxy", proxy(upstream));
  return { app, owed };
}
