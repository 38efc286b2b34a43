import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import nunjucks from "nunjucks";
import { createApp, empty, HttpError, provide } from "virunga";
import { csrfToken } from "virunga/csrf";
import { secureHeaders } from "virunga/secure-headers";
import { sessions } from "virunga/sessions";
import { client } from "virunga/testing";
import { views } from "virunga/views";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { entries } from "../../test/support/entries.ts";

function folder(files, extension = ".eta") {
  const dir = mkdtempSync(join(tmpdir(), "virunga-views-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const fileOf = (name) => join(dir, name + extension);
  function write(name, text) {
    mkdirSync(dirname(fileOf(name)), { recursive: true });
    writeFileSync(fileOf(name), text);
  }
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { dir, fileOf, write };
}

/** A site with sessions, tokens and a user, whose `get` renders any template with any data. */
function site(files, options = {}) {
  const made = folder(files, options.extension);
  const reports = [];
  const app = createApp({ report: (error) => reports.push(error) })
    .always(secureHeaders())
    .always(views({ dir: made.dir, ...options }))
    .use(sessions({ keys: ["k".repeat(32)] }))
    .use(csrfToken())
    .use(provide(() => ({ user: "<Ada>" })));
  let asked = ["page"];
  app.get("/", (c) => c.state.render(...asked));
  app.post("/notes/{id}", () => empty()).name("note");
  app.get("/flash", (c) => {
    c.state.session.flash("<Saved>");
    c.state.session.flash("Late", "warning");
    return empty();
  });
  const browser = client(app);
  async function get(...values) {
    asked = values;
    const response = await browser.get("/");
    return { status: response.status, headers: response.headers, body: await response.text() };
  }
  return { ...made, app, browser, reports, get, body: async (data) => (await get("page", data)).body };
}

const fill = (name, text) => `<% block("${name}", () => { %>${text}<% }) %>`;
const place = (name) => `<%~ block("${name}") %>`;

describe("rendering", () => {
  test("a reply is HTML, with the status and headers given", async () => {
    const { get } = site({ "a/b": "é" });
    const { status, headers, body } = await get("a/b", {}, { status: 422, headers: { "x-a": "1" } });
    expect([status, headers.get("x-a"), body]).toEqual([422, "1", "é"]);
    expect(headers.get("content-type")).toBe("text/html; charset=utf-8");
  });

  test("a status in place of the data is refused", async () => {
    const { get, reports } = site({ page: "" });
    expect((await get("page", 404)).status).toBe(500);
    expect(reports[0].message).toContain("A status comes third");
  });

  test.each([
    [`<a href="x">'&`, "&lt;a href=&quot;x&quot;&gt;&#39;&amp;"],
    [["<", ">"], "&lt;,&gt;"],
    ["<%= 1 %>", "&lt;%= 1 %&gt;"],
    [0, "0"],
    [false, "false"],
    [null, ""],
    [undefined, ""],
  ])("%j is printed as %j", async (value, printed) => {
    expect(await site({ page: "<%= it.value %>" }).body({ value })).toBe(printed);
  });

  test("a byte-order mark is dropped, and CRLF keeps words and statements apart", async () => {
    const page = '\ufeff<% const a = "a" // first\r\nconst b = "b" -%>\r\n<%= a %>\r\n<%= b %><%~ include("part") %>';
    expect(await site({ page, part: "\ufeff!\r\n" }).body()).toBe("a\nb!\n");
  });

  test("toScript gives the same value back, and nothing that HTML reads", async () => {
    const { body } = site({ page: "<%~ it.toScript(it.value) %>" }, { reload: false });
    const check = async (value) => {
      const script = await body({ value });
      expect(script).not.toMatch(/[<>&'\u2028\u2029]/);
      expect(JSON.stringify(JSON.parse(script))).toBe(JSON.stringify(value));
    };
    await check({ "</script>": "<!--<script>'&\u2028\u2029\ud800" });
    await fc.assert(fc.asyncProperty(fc.jsonValue(), check), { seed: 1, numRuns: 50 });
    expect(await body({})).toBe("null");
  });
});

describe("layouts and partials", () => {
  const outer = `${place("title")}|<%~ it.body %>|<%~ block("foot", () => { %>default<% }) %>`;

  test.each([
    ["", "|text|default"],
    [fill("title", "<%= it.user %>") + fill("foot", "mine"), "&lt;Ada&gt;|text|mine"],
    [fill("foot", ""), "|text|"],
  ])("blocks are named and optional: %j", async (blocks, expected) => {
    expect(await site({ outer, page: `<% layout("outer") %>${blocks}text` }).body()).toBe(expected);
  });

  test.each([
    ["passes a block on", "", fill("title", "T"), "T|[text]|default"],
    ["places a block", place("side"), fill("side", "S"), "|S[text]|default"],
    ["places a default", '<%~ block("side") || "D" %>', "", "|D[text]|default"],
    ["fills a block", fill("title", "M"), "", "M|[text]|default"],
    ["gives way to the page", fill("title", "M"), fill("title", "T"), "T|[text]|default"],
    ["wraps a block", fill("title", `M:${place("title")}`), fill("title", "T"), "M:T|[text]|default"],
    ["places a block and passes it on", place("title"), fill("title", "T"), "T|T[text]|default"],
  ])("a layout in the middle %s", async (_, own, blocks, expected) => {
    const middle = `<% layout("outer") %>${own}[<%~ it.body %>]`;
    expect(await site({ outer, middle, page: `<% layout("middle") %>${blocks}text` }).body()).toBe(expected);
  });

  test("a layout's partial places the page's blocks, and one with a layout keeps its own", async () => {
    const { body } = site({
      page: `<% layout("frame") %>${fill("title", "page")}${fill("foot", "page")}`,
      frame: '<%~ include("head") %>/<%~ include("card") %>',
      head: place("title"),
      card: `<% layout("outer") %>${fill("title", "card")}text`,
      outer,
    });
    expect(await body()).toBe("page/card|text|default");
  });

  test("values go to layouts and partials, and do not come back", async () => {
    const { body } = site({
      page: '<% layout("frame", { b: 2 }) %><%~ include("parts/one", { a: 3 }) %><%= it.a %>',
      "parts/one": "<%= it.a %><%= it.user %>",
      frame: "<%~ it.body %><%= it.a %><%= it.b %>",
    });
    expect(await body({ a: 1 })).toBe("3&lt;Ada&gt;112");
  });
});

describe("what templates find", () => {
  const through = (part) => ({
    page: '<% layout("middle") %><%~ include("part") %>',
    middle: '<% layout("outer") %><%~ it.body %>',
    outer: '<%~ it.body %> <%~ include("part") %>',
    part,
  });

  test("the nonce and url()", async () => {
    const { get } = site({ page: '<%= it.nonce %> <%= it.url("note", { id: "a b" }) %>' });
    const { body, headers } = await get("page");
    expect(headers.get("content-security-policy")).toContain(`'nonce-${body.split(" ")[0]}'`);
    expect(body.split(" ")[1]).toBe("/notes/a%20b");
  });

  test("data wins over state, and state over globals, for one render", async () => {
    const globals = { name: "N", user: "global", csrfToken: "global" };
    const { body } = site({ page: "<%= it.name %> <%= it.user %> <%= it.csrfToken %>" }, { globals });
    expect(await body({ name: 1, user: 2, csrfToken: 3 })).toBe("1 2 3");
    expect(await body()).toMatch(/^N &lt;Ada&gt; [\w-]{40,}$/);
  });

  test("a key named __proto__ is plain data", async () => {
    expect(await site(through("<%= it.admin %>")).body(JSON.parse('{"__proto__":{"admin":1}}'))).toBe(" ");
  });

  test("a page that prints no token starts no session", async () => {
    const { body, headers } = await site(through("<%= it.flashes().length %>")).get("page");
    expect([body, headers.get("set-cookie")]).toEqual(["0 0", null]);
  });

  test("data overrides a lazy value without reading it", async () => {
    const { body, headers } = await site(through("<%= it.csrfToken %>")).get("page", { csrfToken: "x" });
    expect([body, headers.get("set-cookie")]).toEqual(["x x", null]);
  });

  test("a token printed deep in a page is accepted", async () => {
    const { body, browser } = site(through("<%~ it.csrfField %>"));
    const [, token] = (await body()).match(/ <input .* value="(.+)">$/);
    expect((await browser.post("/notes/1")).status).toBe(403);
    expect((await browser.post("/notes/1", { headers: { "x-csrf-token": token } })).status).toBe(204);
  });

  test("flashes can be counted, then listed, and show on one page", async () => {
    const { body, browser } = site({
      page: '<%= it.flashes("warning") %> <%= it.flashes().length %> <%= it.flashes() %>',
    });
    await browser.get("/flash");
    expect([await body(), await body()]).toEqual(["Late 1 &lt;Saved&gt;", " 0 "]);
  });

  test("a page that fails loses no flash", async () => {
    const { body, browser, get } = site({ page: '<%= it.flashes("warning") %>', bad: "<%= it.flashes() + it.a.b %>" });
    await browser.get("/flash");
    expect((await get("bad")).status).toBe(500);
    expect(await body()).toBe("Late");
  });

  test("a 404 page has no session and no flashes", async () => {
    const { app, browser } = site({ page: "<%= it.flashes().length %>" });
    app.notFound((c) => c.state.render("page", {}, 404));
    const response = await browser.get("/nope");
    expect([response.status, await response.text()]).toEqual([404, "0"]);
  });
});

describe("mistakes", () => {
  test.each([
    ["<% if (a) { %>", "Bad template syntax: Unexpected"],
    ["\n<%= a", "unclosed tag at line 2"],
    ["<%= await a %>", "Bad template syntax"],
    ['<% layout("pgae") %>', 'no template "pgae". The nearest: "page"'],
    ["<%~ include(`../page`, {}) %>", 'no template "../page"'],
    [Buffer.from([0xe9]), "not valid UTF-8"],
  ])("%j stops the start, with its file", (text, reason) => {
    const { dir, fileOf } = folder({ page: "", "deep/bad": text });
    expect(() => views({ dir })).toThrow(fileOf("deep/bad"));
    expect(() => views({ dir })).toThrow(reason);
    expect(() => views({ dir })).not.toThrow("__eta");
  });

  test("what only looks like a missing partial does not", async () => {
    const page = `include("a")<% /* include("b") */ // layout("c")\n%><%~ "include('d')" %><%~ include("pa" + "rt") %>`;
    expect(await site({ page, part: "!" }).body()).toBe(`include("a")include('d')!`);
  });

  test("bad options are refused", () => {
    const { dir } = folder({ page: "" });
    expect(() => views()).toThrow("give the folder");
    expect(() => views({ dir, cache: true })).toThrow("cache");
    expect(() => views({ dir: join(dir, "nope") })).toThrow("there is no folder");
    expect(() => views({ dir, extension: "eta" })).toThrow('like ".eta"');
    expect(() => views({ dir, extension: ".njk" })).toThrow("no .njk file");
    expect(() => views({ dir, reload: "false" })).toThrow("true or false");
    expect(() => views({ dir, engine: nunjucks })).toThrow("engine must be a function");
    expect(() => views({ dir, engine: () => ({}) })).toThrow("must return a function");
  });

  test("hidden files and dead links are skipped", async () => {
    const { dir } = folder({ page: "ok", ".#page": "<%" });
    symlinkSync(join(dir, "gone"), join(dir, "link"));
    expect(await site({}, { dir: pathToFileURL(dir) }).body()).toBe("ok");
  });

  test("an unknown name lists the near ones", async () => {
    const { get, reports } = site({ about: "", home: "", login: "", "notes/edit": "" });
    expect((await get("edti")).status).toBe(500);
    expect(reports[0].message).toMatch(/no template "edti". The nearest: "notes\/edit", "\w+", "\w+"\.$/);
  });

  test("a name cannot leave the folder", async () => {
    const { dir } = folder({ secret: "secret", "views/page": "<%~ include(it.name) %>" });
    const { get, reports } = site({}, { dir: join(dir, "views") });
    for (const name of ["../secret", "../secret.eta", "..\\secret", join(dir, "secret"), "__proto__", undefined]) {
      expect([(await get(name)).status, (await get("page", { name })).status]).toEqual([500, 500]);
    }
    expect(reports.filter(({ message }) => message.startsWith("There is no template"))).toHaveLength(12);
  });

  test.each(entries)("a failure midway is a clean 500 through $name", async ({ connect }) => {
    const { app, reports, fileOf } = site({ page: 'early<%~ include("part") %>', part: "<%= it.a.b %>" });
    const response = await (await connect(app))("/");
    expect([response.status, (await response.json()).status]).toEqual([500, 500]);
    expect(reports.map(({ stack }) => stack.match(/In the template .*/g))).toEqual([
      [`In the template ${fileOf("part")}`],
    ]);
  });

  test("an HttpError keeps its status, even a frozen one", async () => {
    const error = Object.freeze(new HttpError(403));
    expect((await site({ page: "<% throw it.error %>" }).get("page", { error })).status).toBe(403);
  });
});

describe("reloading", () => {
  test("sees changed, new and removed files, and recovers from a broken one", async () => {
    const { body, get, write, fileOf, reports } = site({ page: "one" });
    write("page", "<% if ( %>");
    expect([(await get("page")).status, (await get("page")).status]).toEqual([500, 500]);
    expect(reports[1].message).toContain(fileOf("page"));
    write("page", "one");
    expect(await body()).toBe("one");
    write("page", '<%~ include("new") %>');
    write("new", "two");
    expect(await body()).toBe("two");
    rmSync(fileOf("new"));
    expect((await get("page")).status).toBe(500);
  });

  test("is off in production", async () => {
    vi.stubEnv("NODE_ENV", "production");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { body, write } = site({ page: "one" });
    write("page", "two");
    expect(await body()).toBe("one");
  });
});

describe("the Nunjucks engine of the docs", () => {
  const docs = readFileSync(new URL("../../docs/views.md", import.meta.url), "utf8");
  const source = docs.match(/^const engine: ViewEngine = (.*?^});/ms)[1].replace(": string", "");
  const options = { extension: ".njk", engine: new Function("nunjucks", `return ${source}`)(nunjucks) };
  const through = (part) => ({
    page: '{% extends "frame" %}{% block main %}{% include "part" %}{% endblock %}',
    frame: "[{% block main %}{% endblock %}]",
    part,
  });

  test("escapes, finds the values, starts no session and reloads", async () => {
    const { get, body, write } = site(through('{{ it.user }} {{ it.url("note", { id: it.id }) }}'), options);
    const page = await get("page", { id: 7 });
    expect([page.body, page.headers.get("set-cookie")]).toEqual(["[&lt;Ada&gt; /notes/7]", null]);
    write("part", "{{ it.csrfField | safe }}");
    expect(await body()).toContain('[<input type="hidden" name="_csrf"');
    expect(await body({ csrfField: "x" })).toBe("[x]");
  });

  test("a broken template stops the start, with its file", () => {
    expect(() => site(through("{% if %}"), options)).toThrow("part.njk");
  });

  test.each(["{{ it.nope() }}", '{% include "../secret" %}'])("%s in a partial is a 500", async (part) => {
    const { get, reports } = site(through(part), options);
    expect([(await get("page")).status, reports.length]).toEqual([500, 1]);
  });
});
