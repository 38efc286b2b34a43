import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { createClient } from "redis";
import { createApp, html, json } from "virunga";
import { csrfToken } from "virunga/csrf";
import { gorillaCookieStore, gorillaCsrf, gorillaFileStore, gorillaRedisStore, goType } from "virunga/gorilla";
import { hashPassword, verifyPassword } from "virunga/password";
import { proxy } from "virunga/proxy";
import { memoryStore, sessions } from "virunga/sessions";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { served } from "../support/entries.ts";
import { needsRedis, startRedis } from "../support/servers.ts";
import { DAY, pass, places, site } from "../support/site.ts";
import { buildGo, noGo } from "./go.ts";

const current = { hash: "the current hash key", block: "current block 16" };
const retired = { hash: "the retired hash key" };
const base = { name: "app", keys: [current] };
const noRedis = needsRedis().missing;
const live = {};

const stores = [
  { title: "CookieStore", kind: "cookie", make: (options) => gorillaCookieStore(options) },
  { title: "FilesystemStore", kind: "file", make: (options) => gorillaFileStore(live.directory, options) },
  { title: "redistore with redis", kind: "redis", make: (options) => gorillaRedisStore(live.redis, options) },
  { title: "redistore with ioredis", kind: "redis", make: (options) => gorillaRedisStore(live.ioredis, options) },
  {
    title: "redistore in JSON",
    kind: "json",
    make: (options) => gorillaRedisStore(live.redis, { ...options, serializer: "json", prefix: "json:" }),
  },
].filter(({ title }) => !(noRedis && title.startsWith("redistore")));

const askGo = async (path, query) => (await fetch(`${live.url}${path}?${new URLSearchParams(query)}`)).json();

/** A Node site whose browser also visits Go, with `go(action)`. */
function both(kind, options) {
  const node = site(options);
  async function go(action, cookie = node.cookie) {
    const response = await fetch(`${live.url}/session/${kind}/${action}`, { headers: { cookie } });
    for (const line of response.headers.getSetCookie())
      node.cookie = line.includes("Max-Age=0") ? "" : line.split(";")[0];
    return response.json();
  }
  return { node, go };
}

/** A browser that keeps every cookie, and posts the form that it last saw. */
function browser() {
  const jar = new Map();
  async function visit(url, body = undefined) {
    const headers = { cookie: [...jar.values()].join("; ") };
    const response = await fetch(url, { method: body ? "POST" : "GET", headers, body });
    for (const line of response.headers.getSetCookie()) jar.set(line.split("=")[0], line.split(";")[0]);
    return { status: response.status, text: await response.text() };
  }
  const form = async (url) =>
    new URLSearchParams([/name="(.*?)" value="(.*?)"/.exec((await visit(url)).text).slice(1)]);
  return { visit, form };
}

/** A test that does not apply to a store is left out, since a skipped one means that something is not installed. */
const testIf = (applies) => (applies ? test : () => {});

describe.skipIf(noGo)("beside a Go server", () => {
  beforeAll(async () => {
    live.directory = mkdtempSync(join(tmpdir(), "virunga-gorilla-"));
    const args = ["-directory", live.directory];
    if (!noRedis) {
      live.server = await startRedis(["--appendonly", "no"]);
      live.redis = await createClient({ url: live.server.url }).connect();
      live.ioredis = new Redis(live.server.url);
      args.push("-redis", new URL(live.server.url).host);
    }
    live.go = spawn(buildGo("server"), args, { stdio: ["pipe", "pipe", "inherit"] });
    live.url = String(await once(live.go.stdout, "data"));
  }, 120_000);

  afterAll(async () => {
    live.go?.kill();
    await Promise.all([live.redis?.quit(), live.ioredis?.quit()]);
    await live.server?.close();
    rmSync(live.directory, { recursive: true, force: true });
  });
  afterEach(() => vi.useRealTimers());

  describe.each(stores)("$title", ({ kind, make }) => {
    const [gob, onServer] = [kind !== "json", kind !== "cookie"];
    async function loggedIn(options = {}) {
      const pair = both(kind, { store: make({ ...base, ...options }) });
      await pair.go("login");
      return pair;
    }

    test("Node reads Go's login, and writes nothing for that", async () => {
      const { node } = await loggedIn();
      const read = await node.run((session) => ["user", "id", "visits"].map((key) => session.get(key)));
      expect(read).toMatchObject({ value: ["Zoë", 42, 1], lines: [] });
    });

    test("Go reads Node's changes in their old types, with no key added", async () => {
      const { node, go } = await loggedIn();
      await node.run((session) => [session.set("id", 43), session.delete("user"), session.regenerate()]);
      expect(await go("dump")).toEqual({
        "string id": `${gob ? "int64" : "float64"} "43"`,
        "string visits": `${gob ? "int" : "float64"} "1"`,
      });
    });

    testIf(gob)("a login on Node passes Go's type assertions through `types`", async () => {
      const types = { id: "int64", person: goType("*main.Person", { Name: "string", Age: "int" }) };
      const { node, go } = both(kind, { store: make({ ...base, types }) });
      const values = { user: "ada", id: 7, visits: 0, person: { Name: "Ada", Age: 36 } };
      for (const [key, value] of Object.entries(values)) await node.set(key, value);
      expect(await go("assert")).toEqual(Object.values(values));
    });

    testIf(gob)("unusual keys and values survive a write, a replay and regenerate", async () => {
      const { node, go } = await loggedIn();
      await go("unusual");
      const before = await go("dump");
      expect(Object.keys(before)).toHaveLength(17);
      const late = await node.hold((session) => [session.set("role", "guest"), session.regenerate()]);
      await node.set("7#int", 201);
      await late();
      await node.run((session) => session.update("person", (person) => ({ ...person, Age: 36 })));
      expect(await go("dump")).toEqual({
        ...before,
        "main.key role": 'string "guest"',
        "int 7": `uint8 "${onServer ? 201 : 200}"`,
        "string person": '*main.Person "&{Ada 36}"',
      });
      expect([await node.get("7"), await node.get("#"), await node.get("nothing")]).toEqual(["text", true, null]);
    });

    test("flashes and their kinds go both ways, once", async () => {
      const { node, go } = await loggedIn();
      for (const query of ["message=a", "message=b&kind=error", "message=c"]) await go(`flash?${query}`);
      await node.set("visits", 2);
      expect((await node.run((s) => [s.flashes("error"), s.flashes("info")])).value).toEqual([["b"], ["a", "c"]]);
      expect(await go("flashes")).toBeNull();
      await node.run((s) => [s.flash("d"), s.flash("e", "success"), s.flash("f", "own"), s.flash("g", "other")]);
      expect(await go("flashes")).toEqual(["d"]);
      expect(await go("flashes?kind=success")).toEqual(["e"]);
      expect(await go("flashes?kind=own")).toEqual(["f"]);
      expect((await node.run((session) => session.flashes())).value).toEqual(["g"]);
      expect(Object.keys(await go("dump"))).toEqual(["string id", "string user", "string visits"]);
    });

    test('Go\'s own key "info" stays apart from its default one', async () => {
      const { node, go } = await loggedIn({ flashKinds: ["info"] });
      for (const query of ["message=a", "message=b&kind=info"]) await go(`flash?${query}`);
      await node.run((session) => [session.flash("c"), session.flash("d", "_flash")]);
      expect(await go("flashes?kind=info")).toEqual(["b", "c"]);
      expect(await go("flashes")).toEqual(["a", "d"]);
    });

    test("a session under a retired key is issued again under the current one", async () => {
      const { node, go } = both(kind, { store: make({ ...base, keys: [current, retired] }) });
      await go("login?keys=retired");
      expect(await go("dump")).toEqual({});
      expect(await node.get("user")).toBe("Zoë");
      expect(await go("dump")).toHaveProperty("string user");
    });

    test.each(["Go", "Node"])("a logout on %s holds on both sides", async (side) => {
      const { node, go } = await loggedIn();
      const { cookie } = node;
      const late = await node.hold((session) => session.set("visits", 2));
      await (side === "Go" ? go("logout") : node.run((session) => session.destroy()));
      expect(node.cookie).toBe("");
      expect((await late()).lines).toHaveLength(onServer ? 0 : 1);
      expect(await node.get("user", cookie)).toBe(onServer ? undefined : "Zoë");
      expect(Object.keys(await go("dump", cookie))).toHaveLength(onServer ? 0 : 3);
    });

    test("a changed byte, a wrong key or old age gives a fresh session", async () => {
      const { node } = await loggedIn();
      const { cookie } = node;
      const changed = cookie.slice(0, 40) + (cookie[40] === "A" ? "B" : "A") + cookie.slice(41);
      expect(await node.get("user", changed)).toBeUndefined();
      expect(await site({ store: make({ ...base, keys: [retired] }) }).get("user", cookie)).toBeUndefined();
      pass(29 * DAY);
      expect(await node.get("user")).toBe("Zoë");
      pass(2 * DAY);
      expect(await node.get("user")).toBeUndefined();
    });

    testIf(onServer)("overlapping writes on Node lose nothing, nor what Go wrote meanwhile", async () => {
      const { node, go } = await loggedIn();
      const held = [];
      for (let n = 0; n < 10; n++) held.push(await node.hold((session) => session.update("visits", (v) => v + 1)));
      await go("flash?message=meanwhile");
      await Promise.all(held.map((release) => release()));
      expect((await go("dump"))["string visits"]).toMatch(/ "11"$/);
      expect(await go("flashes")).toEqual(["meanwhile"]);
    });

    test("net/http reads the cookie", async () => {
      const { node } = await loggedIn({ cookie: { domain: "example.com", path: "/shop" } });
      const [line] = (await node.set("visits", 2)).lines;
      const expected = { Name: "app", Domain: "example.com", Path: "/shop", MaxAge: 30 * 86_400, Unparsed: null };
      expect(await askGo("/parse-cookie", { line })).toMatchObject({ ...expected, Value: node.cookie.slice(4) });
    });

    test("csrfToken() works, and its secret survives a save by Go", async () => {
      const app = createApp()
        .use(sessions({ store: make(base) }))
        .use(csrfToken());
      app.all("/", (c) => html(c.state.csrfField));
      const [{ url }, ada, eve] = [await served(app), browser(), browser()];
      await ada.visit(`${live.url}/session/${kind}/login`);
      const form = await ada.form(url);
      await ada.visit(`${live.url}/session/${kind}/flash?message=a`);
      expect((await ada.visit(url, form)).status).toBe(200);
      expect((await eve.visit(url, await eve.form(url))).status).toBe(200);
      expect((await eve.visit(url, form)).status).toBe(403);
    });

    describe.each(places)("migrating to $place", (place) => {
      test.each(["app", "new"])('under the name "%s" keeps all, once', async (name) => {
        const store = place.make();
        const { node, go } = both(kind, { name, store, migrate: make(base) });
        for (const action of ["login", "flash?message=a&kind=error", ...(gob ? ["unusual"] : [])]) await go(action);
        const old = node.cookie;
        const { lines } = await node.run(() => {});
        expect(lines.map((line) => /^(\w+)=.*?Max-Age=(\d+)/.exec(line).slice(1).join())).toEqual([
          ...(name === "app" ? [] : ["app,0"]),
          `${name},2592000`,
        ]);
        expect((await node.run(() => {})).lines).toEqual([]);
        if (onServer) pass(10_000);
        expect(await node.get("user", old)).toBe(onServer ? undefined : "Zoë");
        vi.useRealTimers();

        const { value } = await site({ name, store }).run((session) => {
          const unusual = ["big", "raw", "latin", "at", "person", "odd", "role", "nothing"].map((key) =>
            session.get(key),
          );
          return { user: session.get("user"), flashes: session.flashes("error"), unusual };
        }, node.cookie);
        expect(value).toMatchObject({ user: "Zoë", flashes: ["a"] });
        if (!gob) return;
        const [at, odd] = [new Date("2024-02-29T10:30:05.123Z"), new Map([["__proto__", 1]])];
        const bytes = [Uint8Array.of(0, 255), Uint8Array.of(0xe9)];
        expect(value.unusual).toEqual([2n ** 63n - 1n, ...bytes, at, { Name: "Ada", Age: 0 }, odd, "admin", null]);
      });

      test("a logout clears both cookies, even if another request has moved the session", async () => {
        const { node, go } = both(kind, { store: place.make(), migrate: make(base) });
        const cleared = ["app=; Max-Age=0", "session=; Max-Age=0"].map((start) => expect.stringContaining(start));
        await go("login");
        const logout = await node.hold((session) => session.destroy());
        await node.get("user");
        const moved = node.cookie;
        expect((await logout()).lines).toEqual(cleared);
        await go("login");
        expect((await node.run((session) => session.destroy(), `${moved}; ${node.cookie}`)).lines).toEqual(cleared);
      });

      testIf(onServer)("a logout on Go during the move holds", async () => {
        const { node, go } = both(kind, { store: place.make(), migrate: make(base) });
        await go("login");
        const late = await node.hold(() => {});
        await go("logout");
        expect(await late()).toMatchObject({ status: 200, lines: [] });
      });
    });

    test("parallel requests stay logged in, and those of a server's session lose nothing", async () => {
      const { node, go } = both(kind, { store: memoryStore(), migrate: make(base) });
      await go("login");
      const old = node.cookie;
      const count = (session) => session.update("visits", (visits) => visits + 1);
      const held = [];
      for (let n = 0; n < 4; n++) held.push(await node.hold(count));
      await Promise.all(held.map((release) => release()));
      await node.run(count, old);
      expect(await node.get("visits")).toBe(onServer ? 6 : 2);
      await node.run((session) => session.destroy());
      expect(await node.get("user", old)).toBe(onServer ? undefined : "Zoë");
    });

    testIf(onServer)("a logout ends the session that an overlapping request has moved", async () => {
      const { node, go } = both(kind, { store: memoryStore(), migrate: make(base) });
      await go("login");
      const logout = await node.hold((session) => session.destroy());
      await node.get("user");
      const moved = node.cookie;
      await logout();
      expect(await node.get("user", moved)).toBeUndefined();
    });

    test("the old cookie never leads to a login made during the move", async () => {
      const { node, go } = both(kind, { store: memoryStore(), migrate: make(base) });
      await go("flash?message=a");
      const old = node.cookie;
      await node.run((session) => [session.regenerate(), session.set("user", "ada")]);
      expect(await node.get("user")).toBe("ada");
      expect(await node.get("user", old)).toBeUndefined();
    });
  });

  test("a password hashed on either side verifies on the other", async () => {
    const password = "pässwörd 山";
    expect(await verifyPassword(password, await askGo("/hash", { password }))).toBe(true);
    const hash = await hashPassword(password, { N: 1024, r: 8, p: 1 });
    expect(await askGo("/verify", { hash, password })).toBe(true);
    expect(await askGo("/verify", { hash, password: "another" })).toBe(false);
  });

  describe("with Node in front, and the routes that have not moved behind a proxy", () => {
    function front() {
      const app = createApp();
      const moved = app.use(sessions({ store: gorillaCookieStore(base) }));
      moved.get("/visit", (c) => json(c.state.session.update("visits", (visits) => visits + 1)));
      app.use(gorillaCsrf({ key: "a CSRF key of thirty-two bytes.." })).all("/moved", (c) => html(c.state.csrfField));
      app.mount("/", proxy(live.url));
      return served(app);
    }

    test("one session serves both", async () => {
      const [{ url }, { visit }] = [await front(), browser()];
      await visit(`${url}/session/cookie/login`);
      expect((await visit(`${url}/visit`)).text).toBe("2");
      expect(JSON.parse((await visit(`${url}/session/cookie/dump`)).text)["string visits"]).toBe('int "2"');
    });

    test.each([
      ["/form", "/moved"],
      ["/moved", "/form"],
    ])("a form from %s posts to %s", async (from, to) => {
      const [{ url }, ada] = [await front(), browser()];
      expect((await ada.visit(url + to, await ada.form(url + from))).status).toBe(200);
      expect((await ada.visit(url + to, await browser().form(url + from))).status).toBe(403);
    });
  });
});
