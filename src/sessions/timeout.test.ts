import { once } from "node:events";
import { createApp, json, redirect } from "virunga";
import { memoryStore, sessions } from "virunga/sessions";
import { client } from "virunga/testing";
import { timeout } from "virunga/timeout";
import { expect, test } from "vitest";
import { KEY } from "../../test/support/site.ts";

const inMemory = () => sessions({ keys: [KEY], store: memoryStore() });
const read = ({ state: { session } }) => json([session.get("cart") ?? null, session.flashes()]);

/** What a session holds after a request that acted on it only once its 503 had gone. */
async function afterLate(action, between = []) {
  const [app, kept] = [createApp(), inMemory()];
  let end: () => void;
  const ended = new Promise((resolve) => (end = resolve));
  const watch = (_c, next) => next().finally(end);
  const slow = [timeout(10), ...between, watch, kept].reduce((router, step) => router.with(step), app);
  slow.get("/slow", async (c) => {
    if (!c.signal.aborted) await once(c.signal, "abort");
    action(c.state.session);
    return json(null);
  });
  app.with(kept).get("/", read);
  app.with(kept).get("/start", ({ state: { session } }) => {
    session.set("cart", "tea");
    session.flash("Added");
    return json(null);
  });
  const browser = client(app);
  await browser.get("/start");
  expect((await browser.get("/slow")).status).toBe(503);
  await ended;
  return (await browser.get("/")).json();
}

test.each([
  ["a login", (session) => session.regenerate()],
  ["a write", (session) => session.set("cart", "coffee")],
  ["a page that shows flashes", (session) => session.flashes()],
])("%s that ends after its timeout leaves the session as it was", async (_, action) => {
  expect(await afterLate(action)).toEqual(["tea", ["Added"]]);
  expect(await afterLate(action, [timeout("1m")])).toEqual(["tea", ["Added"]]);
});

test("a logout that ends after its timeout still counts", async () => {
  expect(await afterLate((session) => session.destroy())).toEqual([null, []]);
});

test("with the timeout inside, the error's reply saves the session", async () => {
  const site = createApp().use(inMemory());
  site.onError((_error, c) => {
    c.state.session.flash("Too slow");
    return redirect("/");
  });
  site.get("/", read);
  site.with(timeout(10)).get("/slow", () => new Promise(() => {}));
  const browser = client(site);
  await browser.get("/slow", { redirect: "manual" });
  expect(await (await browser.get("/")).json()).toEqual([null, ["Too slow"]]);
});
