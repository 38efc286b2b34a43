import { createApp, empty, HttpError, json, redirect, text } from "virunga";
import { callHandler, callMiddleware, client } from "virunga/testing";
import { expect, test } from "vitest";

test("the client posts forms, follows redirects on request and waits for deferred work", async () => {
  const app = createApp();
  const done = [];
  app.post("/login", async (c) => redirect("/me").setCookie("name", (await c.body.form()).get("name")));
  app.get("/me", (c) => {
    c.defer(() => done.push(c.ip));
    return text(c.cookie("name"));
  });
  const browser = client(app, { ip: "192.0.2.1" });
  expect((await browser.post("/login", { form: { name: "a" } })).status).toBe(303);
  expect(await (await browser.post("/login", { form: { name: "b" }, redirect: "follow" })).text()).toBe("b");
  await browser.settled();
  expect([done, browser.cookies.get("name")]).toEqual([["192.0.2.1"], "b"]);
});

test.each([
  [{ path: "/a" }, "https://a.example/a/b", true],
  [{ path: "/a" }, "https://a.example/ab", false],
  [{}, "http://a.example/", false],
  [{}, "https://b.a.example/", false],
  [{ domain: "a.example" }, "https://b.a.example/", true],
  [{ domain: "b.example" }, "https://b.example/", false],
  [{ maxAge: 0 }, "https://a.example/", false],
])("a cookie with %j goes to %s: %s", async (options, url, sent) => {
  const app = createApp();
  app.post("/", () => empty().setCookie("a", "1", options));
  app.mount("/", (c) => json(c.cookie("a") === "1"));
  const browser = client(app, { origin: "https://a.example" });
  await browser.post("/");
  expect(await (await browser.get(url)).json()).toBe(sent);
});

test("callHandler gives params, state and a body, and throws what is not an HttpError", async () => {
  const handler = async (c) => json([c.params, c.state, await c.body.json()]);
  const response = await callHandler(handler, { params: { id: "7" }, state: { a: 1 }, json: 2 });
  expect(await response.json()).toEqual([{ id: "7" }, { a: 1 }, 2]);
  expect(await (await callHandler((c) => json(c.params))).json()).toEqual({});
  await expect(callHandler(() => Promise.reject(new Error("bug")))).rejects.toThrow("bug");
});

test("callMiddleware tells whether the request passed, and with what", async () => {
  const guard = (c, next) => (c.header("user") ? next({ user: c.header("user") }) : Promise.reject(new HttpError(401)));
  expect(await callMiddleware(guard, { headers: { user: "a" } })).toMatchObject({ passed: true, state: { user: "a" } });
  const { passed, response, error } = await callMiddleware(guard);
  expect([passed, response.status, error.status]).toEqual([false, 401, 401]);
});
