import fc from "fast-check";
import { createApp, text } from "virunga";
import { describe, expect, test } from "vitest";

const ok = () => text("ok");

describe("c.urlFor", () => {
  async function from(url, ...values) {
    const app = createApp({ report() {} }).onError((error) => text(error.message, 500));
    const answer = (c) => text(c.urlFor(...values));
    const team = app.notFound(answer).host("{team}.example.com");
    team.get("/notes/{id}", answer).name("note");
    team.get("/", ok).name("notes");
    app.get("/about", ok).name("about");
    app.mount("/static", ok).name("static");
    return (await app.fetch(new Request(url))).text();
  }
  const here = "http://red.example.com:8080/notes/a%2Fb";

  test.each([
    [["note"], here],
    [["notes"], "http://red.example.com:8080/"],
    [["note", { team: "blue", id: 2 }], "http://blue.example.com:8080/notes/2"],
    [["about", {}, { query: { q: "a&b" } }], "/about?q=a%26b"],
    [["static", undefined, { rest: "a.css" }], "/static/a.css"],
    [["notes", {}, { from: { scheme: "https", host: "example.com" } }], "https://red.example.com/"],
  ])("%j is %s", async (values, expected) => {
    expect(await from(here, ...values)).toBe(expected);
  });

  test("an undefined value is missing, not this request's", async () => {
    expect(await from(here, "note", { id: undefined })).toContain('"id" is missing');
  });

  test("an unknown name is an error that shows it", async () => {
    expect(await from(here, "nope")).toContain('"nope"');
  });

  test("it works where no route matched", async () => {
    expect(await from("https://example.com/nope", "notes", { team: "red" })).toBe("https://red.example.com/");
    expect(await from("https://example.com/nope", "notes")).toContain('"team" is missing');
  });
});

describe("the option rest", () => {
  const mount = (prefix) => createApp().mount(prefix, ok);

  test.each([
    ["/static", "css/a.css", "/static/css/a.css"],
    ["/static", "/a.css", "/static/a.css"],
    ["/static/", "a/", "/static/a/"],
    ["/static", "", "/static/"],
    ["", "a", "/a"],
    ["/", "\\host", "/%5Chost"],
    ["/static", "é ?#'%2e%2e", "/static/%C3%A9%20%3F%23%27%252e%252e"],
  ])("below %j, %j is %s", (prefix, rest, expected) => {
    expect(mount(prefix).url({}, { rest })).toBe(expected);
  });

  test("it comes between the variables and the query", () => {
    expect(mount("/{team}/files").url({ team: "red" }, { rest: "a", query: { v: 1 } })).toBe("/red/files/a?v=1");
  });

  test.each(["..", "../a", "/../a", "a/../../b", "a/..", ".", "a//b", "//host"])("%j is refused", (rest) => {
    for (const prefix of ["", "/static"]) expect(() => mount(prefix).url({}, { rest })).toThrow("not a clean path");
  });

  test.each(["\ud800", 7, null])("%j is not text", (rest) => {
    expect(() => mount("/static").url({}, { rest })).toThrow('"rest" must be well-formed text');
  });

  test.each(["/", "/a", "/a/", "/a/{path:.*}"])("the route %s is no mount", (template) => {
    const route = createApp().get(template, ok);
    for (const rest of ["", "b"]) expect(() => route.url({ path: "x" }, { rest })).toThrow("only for a mount");
  });

  test("a file name leads back to itself", () => {
    const app = createApp();
    const route = app.mount("/static", ok);
    const names = fc.string({ minLength: 1 }).filter((name) => !/\/|^\.\.?$/.test(name));
    const leadsBack = (rest) => {
      const match = app.match(new Request(`http://localhost${route.url({}, { rest })}`));
      expect(decodeURIComponent(match.rest)).toBe(`/${rest}`);
    };
    fc.assert(fc.property(names, leadsBack), { seed: 1 });
  });
});
