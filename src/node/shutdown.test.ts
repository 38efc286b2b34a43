import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { createApp, text } from "virunga";
import { expect, onTestFinished, test } from "vitest";
import { served } from "../../test/support/entries.ts";
import { dial } from "../../test/support/wire.ts";

test("close lets a running request finish, and closes idle connections at once", async () => {
  let release = null;
  const app = createApp();
  app.get("/quick", () => text("quick"));
  app.get("/slow", () => new Promise((resolve) => (release = () => resolve(text("slow")))));
  const server = await served(app);
  const [unused, idle, busy] = [await dial(server.url), await dial(server.url), await dial(server.url)];
  idle.write("GET /quick HTTP/1.1\r\nHost: a\r\n\r\n");
  busy.write("GET /slow HTTP/1.1\r\nHost: a\r\n\r\n");
  await expect.poll(() => release && idle.received).toContain("quick");

  let closed = false;
  const closing = server.close({ timeout: "1m" }).then(() => (closed = true));
  await Promise.all([unused.closed, idle.closed]);
  await expect(dial(server.url)).rejects.toThrow("ECONNREFUSED");
  expect(closed).toBe(false);

  release();
  await Promise.all([closing, busy.closed]);
  expect(busy.received).toMatch(/Connection: close.*slow$/s);
});

test("at the deadline close cuts what is left, and its signal aborts", async () => {
  let signal = null;
  const app = createApp();
  app.get("/", (c) => new Promise(() => (signal = c.signal)));
  const server = await served(app);
  const request = fetch(server.url).catch(() => "cut");
  await expect.poll(() => signal).not.toBe(null);

  await server.close({ timeout: 50 });

  expect(await request).toBe("cut");
  expect(signal.aborted).toBe(true);
});

test("close waits for deferred work, then runs onClose once", async () => {
  const events = [];
  const app = createApp();
  app.get("/", (c) => c.defer(() => sleep(100).then(() => events.push("deferred"))) ?? text("ok"));
  const server = await served(app, { onClose: () => events.push("closed") });
  await (await fetch(server.url)).text();

  await Promise.all([server.close(), server.close()]);

  expect(events).toEqual(["deferred", "closed"]);
});

test.each(["SIGTERM", "SIGINT"])("%s finishes the running request, then exits with 0", async (signal) => {
  const program = `
    import { createApp, text } from "virunga";
    import { serve } from "virunga/node";
    const app = createApp();
    app.get("/", () => new Promise((resolve) => {
      process.once("${signal}", () => setTimeout(resolve, 50, text("finished")));
      console.log("running");
    }));
    setInterval(() => {}, 1000);
    console.log((await serve(app, { port: 0, signals: true })).url);`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const exit = once(child, "exit");
  const response = fetch(`${await once(child.stdout, "data")}`.trim());
  await once(child.stdout, "data");

  child.kill(signal);

  expect(await (await response).text()).toBe("finished");
  expect(await exit).toEqual([0, null]);
});
