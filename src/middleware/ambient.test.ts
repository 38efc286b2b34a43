import { setTimeout as sleep } from "node:timers/promises";
import pino from "pino";
import { createApp, stream, text } from "virunga";
import { ambient } from "virunga/ambient";
import { requestId } from "virunga/request-id";
import { describe, expect, test, vi } from "vitest";
import { entries } from "../../test/support/entries.ts";

describe.each(entries)("through $name", ({ connect }) => {
  test("each request finds its own context, across body reads, streams and defer", async () => {
    const request = ambient();
    const id = () => request.current()?.state.requestId;
    const deferred = [];
    const log = pino({ mixin: () => ({ requestId: id() }) }, { write: (line) => deferred.push(JSON.parse(line)) });
    const app = createApp();
    app.get("/outside", () => text(`${id()}`));
    const inside = app.with(request.middleware).use(requestId());
    inside.post("/", async (c) => {
      const sent = await c.body.text();
      const afterBody = id();
      c.defer(() => log.info(sent));
      return stream(async function* () {
        yield `${afterBody} ${id()}`;
        await sleep(Number(sent) % 5);
        yield ` ${id()}`;
      });
    });

    const send = await connect(app);
    const ask = async (n) => {
      const response = await send("/", { method: "POST", body: n, headers: { "x-request-id": n } });
      expect(await response.text()).toBe(`${n} ${n} ${n}`);
      expect(await (await send("/outside")).text()).toBe("undefined");
    };
    await Promise.all(Array.from({ length: 30 }, (_, n) => ask(`${n}`)));
    await vi.waitFor(() => expect(deferred.filter((record) => record.requestId === record.msg)).toHaveLength(30));
    expect(request.current()).toBeUndefined();
  });

  test("a stream is still cancelled, in its context", async () => {
    const request = ambient();
    const paths = [];
    const app = createApp().always(request.middleware);
    const source = { pull: (body) => body.enqueue("a"), cancel: () => void paths.push(request.current().path) };
    app.get("/", () => stream(new ReadableStream(source)));
    await (await (await connect(app))("/")).body.cancel();
    await vi.waitFor(() => expect(paths).toEqual(["/"]), 5000);
  });
});
