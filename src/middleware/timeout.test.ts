import { setTimeout as sleep } from "node:timers/promises";
import { createApp, stream, text } from "virunga";
import { timeout } from "virunga/timeout";
import { describe, expect, test, vi } from "vitest";
import { entries, served } from "../../test/support/entries.ts";
import { dial } from "../../test/support/wire.ts";

const aborted = (signal) => new Promise((resolve) => signal.addEventListener("abort", resolve));

describe.each(entries)("through $name", ({ connect }) => {
  test("the deadline answers and aborts, and what comes late does no harm", async () => {
    const [report, cancel, failed] = [vi.fn(), vi.fn(), vi.fn()];
    const app = createApp({ report }).use(timeout(20));
    app.get("/result", (c) => aborted(c.signal).then(() => stream(new ReadableStream({ cancel }))));
    app.get("/error", (c) =>
      aborted(c.signal).then(() => Promise.reject(failed(c.signal.reason.name) ?? c.signal.reason)),
    );
    const send = await connect(app);
    expect([(await send("/result")).status, (await send("/error")).status]).toEqual([503, 503]);
    await vi.waitFor(() => expect(cancel).toHaveBeenCalledOnce());
    expect(failed).toHaveBeenCalledWith("TimeoutError");
    expect(report).not.toHaveBeenCalled();
  });

  test("a reply in time may stream past the deadline", async () => {
    const app = createApp().use(timeout(20));
    app.get("/", (c) =>
      stream(async function* () {
        await sleep(50);
        yield `${c.signal.aborted}`;
      }),
    );
    expect(await (await (await connect(app))("/")).text()).toBe("false");
  });
});

test("a client that leaves cancels a real downstream call", async () => {
  const signals = [];
  const downstream = createApp();
  downstream.get("/", (c) => aborted(signals[signals.push(c.signal) - 1]).then(() => text("late")));
  const { url } = await served(downstream);
  const app = createApp().use(timeout("1m"));
  app.get("/", (c) => fetch(url, { signal: c.signal }));

  const wire = await dial((await served(app)).url);
  wire.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
  await vi.waitFor(() => expect(signals[0].aborted).toBe(false), 5000);
  wire.socket.destroy();
  await vi.waitFor(() => expect(signals[0].aborted).toBe(true), 5000);
});

test.each([0, "30d", "soon"])("the duration %j fails at start-up", (duration) => {
  expect(() => timeout(duration)).toThrow(/duration/);
});

test("an upload that is still coming at the deadline is no error to report", async () => {
  const [report, ended] = [vi.fn(), vi.fn()];
  const app = createApp({ report }).use(timeout(20));
  app.with((_c, next) => next().finally(ended)).post("/", async (c) => text(await c.body.text()));
  const wire = await dial((await served(app)).url);
  wire.write("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nabc");
  await vi.waitFor(() => expect([wire.received.slice(9, 12), ended.mock.calls.length]).toEqual(["503", 1]), 5000);
  expect(report).not.toHaveBeenCalled();
});
