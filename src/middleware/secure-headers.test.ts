import { createApp, empty, text } from "virunga";
import { secureHeaders } from "virunga/secure-headers";
import { client } from "virunga/testing";
import { expect, test } from "vitest";

function site(options) {
  const app = createApp().always(secureHeaders(options));
  app.get("/", (c) => text(c.state.nonce));
  app.get("/own", () => empty({ status: 304, headers: { "x-frame-options": "DENY" } }));
  return client(app);
}

test("each reply has the defaults, and a nonce of its own", async () => {
  const browser = site();
  const [first, second] = [await browser.get("https://a/"), await browser.get("http://a/")];
  const nonce = await first.text();
  expect(nonce).toMatch(/^[\w-]{24}$/);
  expect(await second.text()).not.toBe(nonce);
  expect(first.headers.get("content-security-policy")).toContain(`script-src 'self' 'nonce-${nonce}';`);
  expect([first, second].map(({ headers }) => headers.has("strict-transport-security"))).toEqual([true, false]);
  expect((await browser.get("/nope")).headers.get("x-content-type-options")).toBe("nosniff");
});

test("a reply's own header stays, and a 304 keeps the stored page's policy", async () => {
  const { headers } = await site().get("/own");
  expect([headers.get("x-frame-options"), headers.get("content-security-policy")]).toEqual(["DENY", null]);
});

test("directives and headers can be replaced or removed", async () => {
  const csp = { "img-src": ["https:"], "base-uri": false, "upgrade-insecure-requests": [] };
  const { headers } = await site({ csp, reportOnly: true, headers: { "X-Frame-Options": false } }).get("/");
  expect(headers.get("content-security-policy-report-only")).toMatch(
    /img-src https:; object-src 'none'; form-action .*; upgrade-insecure-requests$/,
  );
  expect(headers.has("x-frame-options")).toBe(false);
  expect((await site({ csp: false }).get("/")).headers.has("content-security-policy")).toBe(false);
});

test.each([
  [{ csp: { imgSrc: ["https:"] } }, /like "img-src"/],
  [{ csp: { "img-src": ["self"] } }, /quotes/],
  [{ csp: { "img-src": ["a; script-src *"] } }, /one source/],
  [{ headers: { a: "b\n" } }, /header/],
])("%j fails at start-up", (options, message) => expect(() => secureHeaders(options)).toThrow(message));
