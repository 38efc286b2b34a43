import fc from "fast-check";
import { RE2JS } from "re2js";
import { createApp, json, text } from "virunga";
import { describe, expect, test } from "vitest";
import { served } from "../../test/support/entries.ts";
import { sendRaw } from "../../test/support/wire.ts";
import { referenceOutcome } from "./fixtures/reference.js";
import { appOf, outcomeOf } from "./fixtures/tables.js";

const seed = 1902;
const pick = fc.constantFrom;
const ok = () => text("ok");
const joined = (piece, maxLength, minLength = 0) =>
  fc.array(piece, { minLength, maxLength }).map((pieces) => pieces.join(""));
const words = (list) => pick(...list.split(" "));
const sometimes = (value) => fc.oneof({ weight: 5, arbitrary: pick(undefined) }, { weight: 1, arbitrary: value });

/** Gives each `@` in a table's text a name of its own. */
function numbered(table) {
  let count = 0;
  return JSON.parse(JSON.stringify(table).replace(/@/g, () => `v${count++}`));
}

describe("the tree", () => {
  const segment = fc.oneof(
    words("/a /b /7 /ab /é /{@} /{@}"),
    words("/a /b /c /d /e /f /g /h"),
    words("/{@:[0-9]+} /{@:a|b} /{@:(a|b)+} /{@}-{@} /{@}.json /a{@} /{@:[a-z]{1,2}}{@:\\d*} /{@:[^/]+} /{@:[^/]*}x"),
    words("/{@:.*} /{@:.+} /{@:.*?} /{@:a/b|a} /{@:[^.]+} /a{@:.*} /{@:.+}.json /{@:\\D+} /{@:(?:a/)*}b /{@:.}"),
  );
  const conditions = {
    host: sometimes(
      words("a.test B.test {@}.test {@:a|b}.test {@}.{@}.test {@:.+}.test a.{@} a{@}.test a.test:81 {@}.test:443"),
    ),
    query: sometimes(pick({ q: "" }, { q: "1" }, { q: "{@}" }, { q: "{@:[0-9]+}" }, { q: "{@}-{@}", r: "" })),
    headers: sometimes(pick({ mode: "" }, { mode: "fast" })),
    schemes: sometimes(pick(["http"], ["https"])),
  };
  const route = fc.record({
    id: pick("@"),
    path: fc.tuple(joined(segment, 2), pick("", "", "", "/")).map((parts) => parts.join("")),
    methods: pick(undefined, ["GET"], ["GET"], ["POST"], ["PUT", "GET"]),
    mount: sometimes(pick(true)),
    ...conditions,
  });
  const router = (child) =>
    fc.record({ prefix: joined(segment, 1), routes: fc.array(child, { maxLength: 4 }), ...conditions });
  const node = fc.oneof(route, route, router(fc.oneof(route, route, router(route))));
  const request = fc.record({
    method: pick("GET", "POST", "PUT"),
    headers: pick({}, { mode: "fast" }, { mode: "slow" }),
    url: fc
      .tuple(
        words("http:// https://"),
        words("a.test b.test a.test. ab.test a.b.test a.test:81 other"),
        joined(words("/a /a /b /b /7 /ab /h /x /a7 /a-b /a-b-7 /a.json /%61 /a%2Fb /%2f /é /%F0%9F%A6%8D /a%0A"), 3),
        pick("", "", "", "/"),
        pick("", "?q", "?q=1", "?q=a-b&r", "?q=x&q=1"),
      )
      .map((parts) => parts.join("")),
  });

  test("agrees with a matcher that tries one route at a time", () => {
    const seen = { 200: 0, 404: 0, 405: 0 };
    const tables = fc.array(node, { minLength: 1, maxLength: 20, size: "max" }).map(numbered);
    const agrees = fc.property(tables, fc.array(request, { minLength: 20, maxLength: 20 }), (table, requests) => {
      const app = appOf(table);
      for (const sent of requests) {
        const expected = referenceOutcome(table, sent);
        expect(outcomeOf(app, sent), `${sent.method} ${sent.url}`).toEqual(expected);
        seen[expected.status]++;
      }
    });
    fc.assert(agrees, { seed, numRuns: 200, endOnFailure: true });
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
  });

  test("reads every pattern as RE2 does", () => {
    const atom = words("a b - / . é \\d \\w \\W \\s \\S \\. \\pL [ab] [^a] [a-] [+-9] [\\d-] [[:alpha:]] (a|b) (?i:A)");
    const piece = fc.tuple(atom, pick("", "", "", "*", "+", "?", "*?", "{2}", "{1,2}", "{,2}", "|"));
    const pattern = joined(
      piece.map((parts) => parts.join("")),
      3,
      1,
    );
    const value = joined(pick("a", "a", "b", "7", "-", "/x", "é", "🦍", " ", "\n", "\r", "\u00a0", "_"), 3, 1);
    const agrees = fc.property(pattern, fc.array(value, { minLength: 25, maxLength: 25 }), (source, values) => {
      const app = createApp();
      app.get(`/p{x:${source}}`, ok);
      const re2 = RE2JS.compile(source);
      for (const x of values) {
        const { params } = app.match(new Request(`http://a.test/p${encodeURI(x)}`));
        expect(params, JSON.stringify([source, x])).toEqual(re2.matches(x) ? { x } : undefined);
      }
    });
    fc.assert(agrees, { seed, numRuns: 300, endOnFailure: true });
  });
});

describe("a built URL", () => {
  const awkward = pick(..."/.%?#&=+-\\'\" \n\t\0aé🦍", "..", "%2F", "%2e", "\u{1f7ff}");
  const value = fc.oneof(joined(awkward, 4), fc.string({ unit: "binary", maxLength: 4 }));

  test("carries any text in a segment or a query, but for an empty or dotted segment", () => {
    const app = createApp();
    const route = app.query({ q: "{b}" }).get("/x/{a}", ok);
    const returns = fc.property(value, value, (a, b) => {
      if (["", ".", ".."].includes(a)) expect(() => route.url({ a, b })).toThrow(/^Cannot build a URL/);
      else expect(app.match(new Request(`http://a.test${route.url({ a, b })}`)).params).toEqual({ a, b });
    });
    fc.assert(returns, { seed, numRuns: 500 });
  });

  test.each(["/{a}-{b}", "/{a:.*}/{b}", "/{a}/{b:.+}", "/{a:[^/]+}{b:.?}", "/x/{a:.+}.{b}", "/{a}/{b:(\\PN)+}/"])(
    "for %s leads back with the same values, or is refused",
    (template) => {
      const app = createApp();
      const route = app.host("{site}.test").get(template, ok);
      let built = 0;
      const returns = fc.property(words("a b-c 7 a a a a.b a/b a@b a:1"), value, value, (site, a, b) => {
        let url = "";
        try {
          url = route.url({ site, a, b });
        } catch (error) {
          expect(error.message).toMatch(/^Cannot build a URL/);
          return;
        }
        built++;
        expect(app.match(new Request(url)).params).toEqual({ site, a, b });
      });
      fc.assert(returns, { seed, numRuns: 250 });
      expect(built).toBeGreaterThan(20);
    },
  );
});

describe("odd input", () => {
  const piece = words(
    "/ / / a . .. % %2 %2F %2e %00 %80 %C3%A9 %ED%BF%BF \\ ? # & = * : @ ; [ ] { é \xff \x7f http://",
  );
  const target = fc.tuple(pick("/", "/", "/", "/m/", "", "http://a.test"), joined(piece, 6)).map((all) => all.join(""));
  const host = fc.oneof(words("a.test b.test:81"), joined(words("a . - : 80 99999 [ ] ::1 @ / % xn-- 0x é .test"), 4));

  function busyApp(options) {
    const errors = [];
    const app = createApp({ ...options, trailingSlash: "redirect", report: (error) => errors.push(error) });
    const echo = (c) => json([c.params, c.rest, c.url.href, [...c.query], c.allow, c.request.url]);
    app.host("{site}.test:81").get("/{a}", echo);
    app.query({ a: "{q}" }).get("/{a}/{b}", echo);
    app.prefix("/a/{x}").notFound(echo).post("/", echo);
    app.mount("/m/{deep:.+}/a", echo);
    app.mount("/m", echo);
    app.get("/{a}.{b}/", echo);
    return { app, errors };
  }

  function expectSound({ status, headers }, errors) {
    expect(errors).toEqual([]);
    expect([200, 204, 308, 400, 404, 405]).toContain(status);
    if (status === 308) expect(new URL(headers.get("location"), "http://here.test").host).toBe("here.test");
  }

  test.each([true, false])("no target or Host on a socket fails the server (cleanPath: %s)", async (cleanPath) => {
    const { app, errors } = busyApp({ cleanPath });
    const { url } = await served(app);
    const survives = fc.asyncProperty(words("GET GET POST OPTIONS"), target, host, async (method, path, name) => {
      expectSound(await sendRaw(url, `${method} ${path}`, [`Host: ${name}`]), errors);
    });
    await fc.assert(survives, { seed, numRuns: 200 });
  });

  test.each([true, false])("no URL fails app.fetch (cleanPath: %s)", async (cleanPath) => {
    const { app, errors } = busyApp({ cleanPath });
    const survives = fc.asyncProperty(target, async (path) => {
      expectSound(await app.fetch(new Request(`http://a.test/${path}`)), errors);
    });
    await fc.assert(survives, { seed, numRuns: 400 });
  });

  test.each([
    ["path", (app, template) => app.get(`/${template}`, ok)],
    ["mount", (app, template) => app.mount(`/${template}`, ok)],
    ["host", (app, template) => app.host(template).get("/", ok)],
    ["query", (app, template) => app.query({ q: template }).get("/", ok)],
  ])("a %s template works, or is refused with an error that shows it", (kind, add) => {
    const syntax = words(
      "a / . * + ? | ( ) (?: (?i) (?P<n> (?= [ ] [^ - ^ $ \\ \\d \\Q \\E \\pL \\x \\1 {2} {2,1} { } : é \ud800",
    );
    const template = joined(
      fc.oneof(syntax, pick("{@}"), ...Array(2).fill(joined(syntax, 4).map((p) => `{@:${p}}`))),
      3,
    );
    const survives = fc.property(template.map(numbered), (written) => {
      const app = createApp();
      try {
        add(app, written);
      } catch (error) {
        expect(error).toBeInstanceOf(TypeError);
        expect(error.message).toContain(kind === "query" ? JSON.stringify(written) : written);
        return;
      }
      const { status, params } = app.match(new Request("http://a/a?q=a"));
      expect([200, 404]).toContain(status);
      if (params) expect(Object.keys(params)).toEqual(app.routes()[0].variables);
    });
    fc.assert(survives, { seed, numRuns: 1000 });
  });
});

// A backtracking matcher would need hours or more for each of these, so finishing is the proof.
describe("a near miss of 8,000 characters is a 404", () => {
  test.each([
    ["{a}-{b}-{c}-{d}-{e}.json", "-"],
    ["{a}-{b}-{c}-{d}-{e:[0-9]}", "-"],
    ["{x:(a+)+b}", "a"],
    ["{x:(a|a)*b}", "a"],
    ["{x:(?:a|aa)+}", "a"],
    ["{x:a*a*a*a*a*b}", "a"],
    ["{x:a{1,}a{1,}a{1,}a{1,}a{1,}b}", "a"],
    ["{x:\\w+?\\w+?\\w+?\\w+?\\w+?b}", "a"],
    [`{x:${"a?".repeat(50)}a+b}`, "a"],
    [`{x:${"a{0,20}".repeat(12)}b}`, "a"],
    [`${Array.from({ length: 40 }, (_, at) => `{v${at}:a|aa|a}`).join("")}{end:b}`, "a"],
    ["{a:.*}/{b:.*}/{c:.*}/{d:.*}/{e:.*}/{f:b}", "a/"],
  ])("for %s", (template, unit) => {
    const app = createApp();
    app.get(`/${template}`, ok);
    app.mount(`/m/${template}`, ok);
    app.query({ q: template }).get("/", ok);
    const miss = `${unit.repeat(8000 / unit.length)}!`;
    for (const start of ["/", "/m/", "/?q="]) {
      expect(app.match(new Request(`http://a.test${start}${miss}`)).status).toBe(404);
    }
  });
});

test("literal segments are told apart however many share a node or a first character", () => {
  const word = fc.string({ unit: fc.constantFrom("a", "A", "b", "é", "1"), maxLength: 3 });
  fc.assert(
    fc.property(
      fc.uniqueArray(word, { maxLength: 60, size: "max" }),
      fc.array(word, { minLength: 5 }),
      (words, others) => {
        const app = createApp();
        for (const one of words) app.get(`/x/${one}`, () => text("")).name(`:${one}`);
        for (const one of [...words, ...others]) {
          const { route } = app.match(new Request(`http://a/x/${one}`));
          expect(route?.info.name).toBe(words.includes(one) ? `:${one}` : undefined);
        }
      },
    ),
    { seed: 9, numRuns: 60 },
  );
});
