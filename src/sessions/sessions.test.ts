import fc from "fast-check";
import { createApp, HttpError, json, stream } from "virunga";
import { memoryStore, sessions } from "virunga/sessions";
import { client } from "virunga/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { served } from "../../test/support/entries.ts";
import { DAY, KEY, pass, places, site } from "../../test/support/site.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers().restoreAllMocks());

describe.each(places)("in $place", ({ make }) => {
  const open = (options = {}, origin = undefined) => site({ store: make(), ...options }, origin);

  test("set, get, update and delete last between requests, under any key", async () => {
    const web = open();
    for (const key of ["n", "__proto__", "", "\0\ud800"]) {
      await web.set(key, 1);
      expect((await web.run((s) => s.update(key, (n) => n + 1))).value).toBe(2);
      expect(await web.get(key)).toBe(2);
      await web.run((s) => s.delete(key));
      expect(await web.get(key)).toBeUndefined();
    }
  });

  test("what changes nothing writes nothing", async () => {
    const store = make();
    const web = site({ store });
    const idle = [() => {}, (s) => s.get("a"), (s) => s.delete("b"), (s) => s.flashes()];
    for (const action of [...idle, (s) => s.destroy()]) expect((await web.run(action)).lines).toEqual([]);
    await web.set("a", { b: [1] });
    const write = store && vi.spyOn(store, "write");
    pass(DAY);
    for (const action of [...idle, (s) => s.set("a", { b: [1] })]) expect((await web.run(action)).lines).toEqual([]);
    if (write) expect(write).not.toHaveBeenCalled();
  });

  test.each([new HttpError(403), new Error("broken")])("an error reply saves too: %s", async (error) => {
    const web = open();
    const { status } = await web.run((s) => {
      s.set("tries", 1);
      throw error;
    });
    expect([status, await web.get("tries")]).toEqual([error.status ?? 500, 1]);
  });

  test("a change after the save throws", async () => {
    const { value: session } = await open().run((s) => s);
    expect(() => session.set("a", 1)).toThrow(/already saved/);
    expect(() => session.destroy()).toThrow(/already saved/);
  });

  test("flashes last until they are read, by kind", async () => {
    const web = open();
    await web.run((s) => [s.flash("a"), s.flash("b", "error"), s.flash("a"), s.flash("c", "note")]);
    await web.set("other", 1);
    const take = async (kind) => (await web.run((s) => s.flashes(kind))).value;
    expect([await take("error"), await take("error"), await take(), await take()]).toEqual([
      ["b"],
      [],
      ["a", "a", "c"],
      [],
    ]);
  });

  test("regenerate keeps the values, with a new cookie and lifetime", async () => {
    const web = open();
    await web.set("a", 1);
    const before = web.cookie;
    pass(20 * DAY);
    await web.run((s) => s.regenerate());
    pass(20 * DAY);
    expect([await web.get("a"), await web.get("a", before)]).toEqual([1, undefined]);
  });

  test("destroy removes the cookie, and what is set afterwards starts anew", async () => {
    const web = open();
    await web.set("a", 1);
    await web.run((s) => [s.destroy(), s.set("b", 2)]);
    expect([await web.get("a"), await web.get("b")]).toEqual([undefined, 2]);
    expect((await web.run((s) => s.destroy())).lines).toEqual([
      "session=; Max-Age=0; Path=/; HttpOnly; Secure; SameSite=Lax",
    ]);
  });

  test("remember switches one session's cookie, within its lifetime", async () => {
    const web = open();
    const age = async (action, cookie) =>
      /Max-Age=(\d+)|$/.exec((await web.run(action, cookie)).lines[0].toString())[1];
    expect(await age((s) => s.remember())).toBe("2592000");
    pass(29 * DAY);
    expect(await age((s) => s.remember("7d"))).toBe("86400");
    expect(await age((s) => s.remember(false))).toBeUndefined();
    await age((s) => s.remember("1h"));
    expect(await age((s) => s.regenerate())).toBe("3600");
    expect(await age((s) => s.set("a", 1), "")).toBeUndefined();
  });

  test("a session's own cookie options stay with it, and a moved cookie leaves none behind", async () => {
    const web = open();
    expect((await web.set("a", 1)).lines[0]).toMatch(/^session=[\w.-]+; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
    expect((await web.run((s) => s.configure({ path: "/shop", sameSite: "strict" }))).lines).toEqual([
      expect.stringMatching(/^session=; Max-Age=0; Path=\/;/),
      expect.stringMatching(/Path=\/shop;.*Strict/),
    ]);
    expect((await web.run((s) => s.destroy())).lines[0]).toMatch(/Max-Age=0; Path=\/shop;/);
    const host = open({ name: "__Host-id" });
    expect((await host.run((s) => s.configure({ path: "/shop" }))).status).toBe(500);
    expect(host.reports[0].message).toMatch(/must have the path/);
  });

  test("writes never extend the lifetime, which is 30 days", async () => {
    const web = open({ idle: "20d" });
    await web.set("a", 1);
    pass(15 * DAY);
    await web.set("a", 2);
    pass(15 * DAY - 1);
    expect(await web.get("a")).toBe(2);
    pass(1);
    expect(await web.get("a")).toBeUndefined();
  });

  test("idle is renewed once a tenth of it has passed, and then ends the session", async () => {
    const web = open({ idle: 1000 });
    await web.set("a", 1);
    for (const wait of [100, 999, 999, 99]) {
      pass(wait);
      expect(await web.get("a")).toBe(1);
    }
    pass(901);
    expect(await web.get("a")).toBeUndefined();
  });

  test("a new session's idle time starts when it is saved", async () => {
    const web = open({ idle: 1000 });
    await web.run((s) => [s.set("a", 1), pass(2000)]);
    expect(await web.get("a")).toBe(1);
  });

  test("a shortened lifetime holds for sessions that exist", async () => {
    const store = make();
    const web = site({ store });
    await web.set("a", 1);
    pass(DAY);
    expect(await site({ store, lifetime: "1d" }).get("a", web.cookie)).toBeUndefined();
  });

  test.each([{ idle: "1d" }, { lifetime: "1d" }])("a late request does not outlive %j", async (options) => {
    const web = open({ ...options, user: "user" });
    await web.set("user", 7);
    const late = [await web.hold((s) => s.set("a", 1)), await web.hold((s) => [s.regenerate(), s.set("user", 7)])];
    pass(DAY);
    for (const finish of late) expect(await finish()).toMatchObject({ status: 200, lines: [] });
    expect(await web.get("user")).toBeUndefined();
  });

  test("a read with an old key is sealed again; a retired key gives a fresh session", async () => {
    const [store, next] = [make(), "n".repeat(32)];
    const [old, both, rotated] = [[KEY], [next, KEY], [next]].map((keys) => site({ store, keys }));
    await old.set("a", 1);
    pass(DAY);
    expect(await both.get("a", old.cookie)).toBe(1);
    expect((await both.run(() => {})).lines).toEqual([]);
    expect([await rotated.get("a", both.cookie), await rotated.get("a", old.cookie)]).toEqual([1, undefined]);
    pass(29 * DAY);
    expect(await rotated.get("a", both.cookie)).toBeUndefined();
  });

  test("four cookies of the name are tried, and a cookie opens under no other name", async () => {
    const store = make();
    const web = site({ store });
    await web.set("a", 1);
    expect(await web.get("a", "session=x; ".repeat(3) + web.cookie)).toBe(1);
    expect(await web.get("a", "session=x; ".repeat(4) + web.cookie)).toBeUndefined();
    expect(await site({ store, name: "my-session" }).get("a", `my-${web.cookie}`)).toBeUndefined();
  });

  test("a garbled cookie is a fresh session, and garbled neighbours do no harm", async () => {
    const web = open();
    await web.set("a", 1);
    const good = web.cookie;
    const junk = fc.string({ unit: fc.constantFrom(...'ae1s.=;%" ,/\\\xe9', "session=", "../"), maxLength: 8 });
    const property = fc.asyncProperty(junk, fc.nat(good.length - 1), async (text, at) => {
      expect(await web.get("a", `${good.slice(0, at)}${text}!${good.slice(at + 1)}`)).toBeUndefined();
      expect(await web.get("a", `${text};${good};${text}`)).toBe(1);
    });
    await fc.assert(property, { seed: 4, numRuns: 80 });
  });

  test("a reply that sets or depends on the session is private, and no other is", async () => {
    const web = open();
    const headers = {
      "cache-control": "public, max-age=60, s-maxage=600",
      "cdn-cache-control": "max-age=9",
      vary: "Accept",
    };
    const caching = async (action) => {
      const reply = await web.send((s) => json([action(s)], { headers }));
      return Object.keys(headers).map((name) => reply.headers.get(name));
    };
    for (const action of [(s) => s.get("a"), (s) => s.set("a", 1), (s) => s.flashes(), (s) => s.destroy()]) {
      expect(await caching(action)).toEqual(["private, max-age=60", null, "Accept, Cookie"]);
    }
    expect(await caching(() => {})).toEqual(Object.values(headers));
    const streamed = await web.send((s) =>
      stream(async function* () {
        yield String(s.get("a"));
      }),
    );
    expect(streamed.headers.get("cache-control")).toBe("private");
  });

  test("a value that cannot name a user is refused, and locks nobody out", async () => {
    const store = make();
    const [before, web] = [site({ store }), site({ store, user: "user" })];
    expect(await web.set("user", { id: 7 })).toMatchObject({ status: 500, lines: [] });
    expect(web.reports[0].message).toMatch(/"user" names the user/);
    await before.set("user", { id: 7 });
    expect((await web.run((s) => s.destroy(), before.cookie)).status).toBe(200);
  });

  test.each([
    ["http://shop.example", {}, 1],
    ["http://shop.example", { secure: false }, 0],
    ["https://shop.example", {}, 0],
    ["http://localhost:3000", {}, 0],
    ["http://[::1]:3000", {}, 0],
  ])("%s with %j warns %i times", async (origin, cookie, times) => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const web = open({ cookie }, origin);
    for (const n of [1, 2]) await web.run((s) => s.set("a", n), "");
    expect(warn).toHaveBeenCalledTimes(times);
  });

  test("it works over a socket", async () => {
    const app = createApp().use(sessions({ keys: [KEY], store: make() }));
    app.get("/", (c) => json(c.state.session.update("n", (n = 0) => n + 1)));
    const { url } = await served(app);
    const cookie = (await fetch(url)).headers.getSetCookie()[0].split(";")[0];
    expect(await (await fetch(url, { headers: { cookie } })).json()).toBe(2);
  });
});

test("a cookie over 4,096 bytes is an error with its size, and the old one stays", async () => {
  const web = site();
  await web.set("a", "x".repeat(2900));
  expect(await web.set("a", "x".repeat(3100))).toMatchObject({ status: 500, lines: [] });
  expect(web.reports[0].message).toMatch(/would take 4\d{3} bytes.*server store/);
  expect(await web.get("a")).toHaveLength(2900);
});

test("several sessions share a request, each with its own store and cookie", async () => {
  const app = createApp()
    .use(sessions({ keys: [KEY] }))
    .use(sessions({ keys: [KEY], as: "cart", store: memoryStore() }));
  app.get("/", ({ state }) =>
    json([state.session.update("n", (n = 0) => n + 1), state.cart.update("n", (n = 0) => n + 5)]),
  );
  app.get("/keep", ({ state }) => json([state.cart.remember()]));
  const browser = client(app);
  await browser.get("/");
  expect((await browser.get("/keep")).headers.getSetCookie()).toEqual([expect.stringMatching(/^cart=.*Max-Age/)]);
  expect(await (await browser.get("/")).json()).toEqual([2, 10]);
});

test("two sessions under one key are an error", async () => {
  const report = vi.fn();
  const app = createApp({ report }).use(sessions({ keys: [KEY] }));
  app.with(sessions({ keys: [KEY] })).get("/", () => json(1));
  await client(app).get("/");
  expect(report.mock.calls[0][0].message).toMatch(/its own "as"/);
});

test.each([
  [{ keys: [undefined] }, /openssl rand/],
  [{ keys: ["short"], store: memoryStore() }, /at least 32/],
  [{ name: "__Host-id", cookie: { domain: "example.com" } }, /no domain/],
  [{ name: "__Secure-id", cookie: { secure: false } }, /must be secure/],
  [{ name: "a b" }, /name/],
  [{ cookie: { expires: new Date() } }, /"maxAge"/],
  [{ cookie: { samesite: "lax" } }, /no option/],
  [{ secret: "x" }, /no option/],
  [{ idle: 0 }, /longer than 0/],
  [{ user: () => 1 }, /"user" must be a name/],
  [{ store: memoryStore }, /no method "read"/],
  [{ classes: { Money: class {} } }, /type, encode, decode/],
])("a mistake fails at start-up: %j", (options, message) => {
  expect(() => sessions({ keys: [KEY], ...options })).toThrow(message);
});
