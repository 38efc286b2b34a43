import { createApp, json, text } from "virunga";
import { describe, expect, test } from "vitest";
import { entries, served } from "../../test/support/entries.ts";
import { sendRaw } from "../../test/support/wire.ts";

const say = (word) => () => text(word, { headers: { "x-route": word } });
const params = (c) => json(c.params);
const deny = () => text("denied", { status: 401 });
const match = (app, url, init) => app.match(new Request(new URL(url, "http://a.test"), init));
const allowOf = (response) => response.headers.get("allow").split(", ").sort();

describe("paths", () => {
  test.each([
    ["/{n}", "/a%2Fb", { n: "a/b" }],
    ["/{n:[^/]+}", "/a%2fb", { n: "a/b" }],
    ["/{a}-{b}", "/%2F-%2F", { a: "/", b: "/" }],
    ["/{n:.*}", "/a%2Fb/c", { n: "a/b/c" }],
    ["/a/b", "/a%2Fb", undefined],
    ["/users/{id}", "/users/%2541", { id: "%41" }],
    ["/users/{id}", "/users/a+b", { id: "a+b" }],
    ["/users/{id}", "/users/", undefined],
    ["/café", "/caf%c3%a9", {}],
    ["/a.b", "/axb", undefined],
    ["/a", "/A", undefined],
    ["/a", "/a/", undefined],
    ["/a/", "/a", undefined],
    ["/{user-id}", "/7", { "user-id": "7" }],
    ["/{kind:(a|b)}/{id}", "/a/7", { kind: "a", id: "7" }],
    ["/{a:((x)(y))+}-{b:(?P<n>z)}", "/xyxy-z", { a: "xyxy", b: "z" }],
    ["/{a:x|y}", "/xy", undefined],
    ["/{id:^[0-9]{2}$}", "/42", { id: "42" }],
    ["/{id:[0-9]+}", "/42%0A", undefined],
    ["/{path:.*}/edit", "/a/edit/edit", { path: "a/edit" }],
    ["/{path:.*}", "/", { path: "" }],
  ])("%s reads %s as %j", (template, path, expected) => {
    const app = createApp();
    app.get(template, params);
    expect(match(app, path).params).toEqual(expected);
  });

  test("a prefix and a path are joined as written, and a prefix ends with its segment", () => {
    const app = createApp();
    const products = app.prefix("/products");
    products.get("/", params).name("slash");
    products.get("", params).name("bare");
    products.mount("", params).name("below");
    const names = ["/products/", "/products", "/products/2", "/products2"].map((at) => match(app, at).route?.info.name);
    expect(names).toEqual(["slash", "bare", "below", undefined]);
  });

  test("a prefix's variables come from the match of the joined template", () => {
    const app = createApp();
    app.prefix("/{dir:.+}").get("/raw/{file}", params);
    expect(match(app, "/a/b/raw/c").params).toEqual({ dir: "a/b", file: "c" });
  });

  test("the first route wins, and a child router holds the place where it was created", () => {
    const app = createApp();
    const early = app.group();
    app.get("/a", params).name("literal");
    early.get("/{any}", params).name("variable");
    expect(match(app, "/a").route.info.name).toBe("variable");
  });
});

describe("conditions", () => {
  test.each([
    ["Example.COM", "EXAMPLE.com", {}],
    ["example.com", "example.com.:8080", {}],
    ["example.com.", "example.com", {}],
    ["example.com", "example.com.other.test", 404],
    ["{site}.example.com", "News.example.com:81", { site: "news" }],
    ["{site}.example.com", "a.b.example.com", 404],
    ["{site:[A-Z]+}.test", "news.test", { site: "news" }],
    ["example.com:81", "example.com:81", {}],
    ["example.com:81", "example.com:82", 404],
    ["example.com:81", "example.com", 404],
    ["example.com:80", "example.com", {}],
    ["example.com:{port}", "example.com:81", { port: "81" }],
    ["[::1]", "[::1]:81", {}],
    ["example.com", "", 400],
    ["example.com", "example.com/a", 400],
    ["example.com", "example .com", 400],
  ])("host %s with Host %j gives %j", async (template, host, expected) => {
    const app = createApp();
    app.host(template).get("/", params);
    const { status, body } = await sendRaw((await served(app)).url, "GET /", [`Host: ${host}`]);
    expect(status === 200 ? JSON.parse(body) : status).toEqual(expected);
  });

  test.each([
    [{ q: "" }, "?q", true],
    [{ q: "" }, "?q=1", true],
    [{ q: "" }, "?r=1", false],
    [{ q: "1" }, "?q=1&q=2", true],
    [{ q: "2" }, "?q=1&q=2", false],
    [{ q: "1" }, "?r=2;q=1", false],
    [{ q: "a b" }, "?%71=a+b", true],
    [{ q: "1", r: "2" }, "?q=1", false],
  ])("query %j takes %s: %s", (query, search, taken) => {
    const app = createApp();
    app.query(query).get("/", params);
    expect(match(app, search).status).toBe(taken ? 200 : 404);
  });

  test("headers match by presence, text or RegExp, the same on every request", () => {
    const app = createApp();
    app.headers({ "X-A": "", "X-B": "b", "X-C": /^c/g }).get("/", params);
    const headers = { "x-a": "any", "x-b": "b", "x-c": "cat" };
    const changes = [{}, {}, { "x-b": "bb" }, { "x-c": "act" }];
    const statuses = changes.map((change) => match(app, "/", { headers: { ...headers, ...change } }).status);
    expect(statuses).toEqual([200, 200, 404, 404]);
    expect(match(app, "/", { headers: { "x-b": "b", "x-c": "c" } }).status).toBe(404);
  });

  test("schemes and predicates must all hold", () => {
    const app = createApp();
    const beta = app.schemes("https").when((request) => request.query.has("beta"));
    beta.get("/", params);
    const urls = ["https://a.test/?beta", "http://a.test/?beta", "https://a.test/"];
    expect(urls.map((url) => match(app, url).status)).toEqual([200, 404, 404]);
  });

  test("a predicate that returns a promise lets nobody in", async () => {
    const errors = [];
    const app = createApp({ report: (error) => errors.push(error.message) });
    app.when(async () => false).get("/", params);
    expect((await app.fetch(new Request("http://a.test"))).status).toBe(500);
    expect(errors).toEqual([expect.stringContaining("returned a promise")]);
  });
});

describe.each(entries)("through $name", ({ connect }) => {
  test("a wrong method is 405, and OPTIONS 204, with each allowed method once", async () => {
    const app = createApp();
    const child = app.group();
    child.get("/a", params);
    child.get("/b", params);
    app.get("/{any}", params);
    app.put("/b", params);
    app.options("/b", say("own"));
    const send = await connect(app);
    for (const [method, status] of Object.entries({ POST: 405, OPTIONS: 204 })) {
      const response = await send("/a", { method });
      expect([response.status, allowOf(response)]).toEqual([status, ["GET", "HEAD", "OPTIONS"]]);
    }
    expect(allowOf(await send("/b", { method: "POST" }))).toEqual(["GET", "HEAD", "OPTIONS", "PUT"]);
    expect(await (await send("/b", { method: "OPTIONS" })).text()).toBe("own");
    expect((await send("/a/b", { method: "OPTIONS" })).status).toBe(404);
  });

  test("a route with the wrong method does not hide a later one", async () => {
    const app = createApp();
    app.post("/t/1", say("first"));
    app.get("/t/{rest:.*}", say("second"));
    expect(await (await (await connect(app))("/t/1")).text()).toBe("second");
  });

  test("HEAD takes a HEAD route, else the GET route without its body", async () => {
    const app = createApp();
    app.get("/both", say("get"));
    app.head("/both", say("head"));
    app.get("/one", say("get"));
    app.mount("/", say("fallback"));
    const send = await connect(app);
    for (const [path, route] of Object.entries({ "/both": "head", "/one": "get", "/other": "fallback" })) {
      const response = await send(path, { method: "HEAD" });
      expect([response.headers.get("x-route"), await response.text()]).toEqual([route, ""]);
    }
  });

  test("a guard runs for its own routes, whenever they were added, and for no others", async () => {
    const app = createApp();
    const [guarded, open] = [app.group(), app.group()];
    app.get("/x", params);
    app.with(deny).post("/x", params);
    guarded.get("/private", params);
    open.get("/public", params);
    guarded.use(deny);
    const send = await connect(app);
    expect((await send("/x", { method: "POST" })).status).toBe(401);
    for (const [path, status] of Object.entries({ "/x": 200, "/private": 401, "/public": 200, "/none": 404 })) {
      expect((await send(path)).status, path).toBe(status);
    }
  });

  test.each(["/users/%80", "/users/%", "/users/%zz", "/users/%C0%AF", "/users/%ED%BF%BF"])(
    "%s is 400",
    async (path) => {
      const app = createApp();
      app.get("/users/{id}", params);
      expect((await (await connect(app))(path)).status).toBe(400);
    },
  );

  test("a slash redirect goes either way, keeps escapes, and only where the other form matches", async () => {
    const app = createApp({ trailingSlash: "redirect" });
    app.post("/{name}/", params);
    app.post("/x/bare", params);
    app.post("/both", params);
    const send = await connect(app);
    for (const [path, status, location] of [
      ["/a%2Fb?x=%25", 308, "/a%2Fb/?x=%25"],
      ["/x/bare/", 308, "/x/bare"],
      ["/both", 200, null],
      ["/x/none/", 404, null],
    ]) {
      const response = await send(path, { method: "POST" });
      expect([response.status, response.headers.get("location")]).toEqual([status, location]);
    }
  });

  test("a query matcher and c.query see the same, first value", async () => {
    const app = createApp();
    app.query({ q: "{q}" }).get("/", (c) => json([c.params.q, c.query.get("q")]));
    expect(await (await (await connect(app))("/?q=a;b+c&q=d")).json()).toEqual(["a;b c", "a;b c"]);
  });

  test.each(["__proto__", "constructor"])("a variable or query key named %s is plain data", async (name) => {
    const app = createApp();
    const echo = (c) => json([Object.entries(c.params), c.query.get(name)]);
    const inPath = app.get(`/p/{${name}}`, echo);
    app.query({ [name]: `{${name}}` }).get("/q", echo);
    const send = await connect(app);
    expect(await (await send(inPath.url({ [name]: "a" }))).json()).toEqual([[[name, "a"]], null]);
    expect(await (await send(`/q?${name}=b`)).json()).toEqual([[[name, "b"]], "b"]);
    expect((await send("/q")).status).toBe(404);
    expect(() => inPath.url({})).toThrow(`"${name}" is missing`);
  });

  test.each([
    [{}, 8192, 1000],
    [{ url: 100, fields: 3 }, 100, 3],
  ])("with limits %j, a URL may have %i bytes and %i fields", async (limits, bytes, fields) => {
    const app = createApp({ limits });
    app.get("/", params);
    const send = await connect(app);
    const searches = ["a".repeat(bytes - 2), "a".repeat(bytes - 1), "a&".repeat(fields), "a&".repeat(fields + 1)];
    const responses = await Promise.all(searches.map((search) => send(`/?${search}`)));
    expect(responses.map(({ status }) => status)).toEqual([200, 414, 200, 400]);
  });
});

describe("unclean paths on a socket", () => {
  test.each([
    ["//a", "/a"],
    ["/a//b/", "/a/b/"],
    ["/a/./b", "/a/b"],
    ["/a/b/..", "/a/"],
    ["/../../a", "/a"],
    ["/a/%2e%2E/b%2Fc?x=%25//..", "/b%2Fc?x=%25//.."],
    ["/a/.%2e/%2e/b", "/b"],
  ])("%s redirects to %s, or matches as sent with cleanPath off", async (target, location) => {
    const [cleaned, asSent] = await Promise.all(
      [true, false].map(async (cleanPath) => {
        const app = createApp({ cleanPath });
        app.mount("/", (c) => text(c.rest));
        return sendRaw((await served(app)).url, `POST ${target}`);
      }),
    );
    expect([cleaned.status, cleaned.headers.get("location")]).toEqual([308, location]);
    expect([asSent.status, asSent.body]).toEqual([200, target.split("?")[0]]);
  });

  test.each([
    ["/%61dmin/x", 401],
    ["//admin/x", 308],
    ["/a/../admin/x", 308],
    ["/a/%2e%2e/admin/x", 308],
    ["/admin%2Fx", 404],
    ["/admin\\x", 404],
  ])("%s does not get past the guard on /admin", async (target, status) => {
    const app = createApp();
    app.prefix("/admin").use(deny).get("/x", params);
    expect((await sendRaw((await served(app)).url, `GET ${target}`)).status).toBe(status);
  });

  test.each([
    [true, "//other.example/", "/other.example/"],
    [true, "/\\other.example/", "/%5Cother.example"],
    [true, "/.//\\other.example", "/%5Cother.example"],
    [false, "//other.example/", null],
    [false, "/\\other.example/", "/%5Cother.example"],
  ])("with cleanPath %s, a redirect for %s stays on this site", async (cleanPath, target, location) => {
    const app = createApp({ cleanPath, trailingSlash: "redirect" });
    app.get("/{path:.*[^/]}", params);
    expect((await sendRaw((await served(app)).url, `GET ${target}`)).headers.get("location")).toBe(location);
  });
});

describe("unusual patterns", () => {
  test("an unclosed \\Q cannot swallow the next variable", () => {
    expect(() => createApp().get("/{a:\\Qx}{b:\\Qy\\E}", params)).toThrow(TypeError);
  });

  test("a count with a leading zero is literal text, as in RE2", () => {
    const app = createApp();
    app.get("/{a:x{01}}", params);
    expect(["/x", "/x{01}"].map((path) => match(app, path).status)).toEqual([404, 200]);
  });

  test("anchored alternatives all match, or the template is refused", () => {
    const app = createApp();
    try {
      app.get("/p/{a:^a$|^b$}/z", params);
    } catch (error) {
      expect(error.message).toContain("/p/{a:^a$|^b$}/z");
      return;
    }
    expect(["/p/a/z", "/p/b/z"].map((path) => match(app, path).status)).toEqual([200, 200]);
  });
});
