import { createApp, text, withTraits } from "virunga";
import { routePage, routeTable } from "virunga/inspect";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchBrowser, noBrowser, watchProblems } from "../support/browser.ts";

const ok = () => text("ok");
const step = (name) => withTraits({ name }, (_c, next) => next());

function shop() {
  const app = createApp().always(step("requestId"));
  app.host("{team}.example.com").with(step("signedIn")).get("/notes/{id:[0-9]+}", ok).name("note");
  app.query({ q: "{q}" }).on(["GET", "PUT"], "/search", ok);
  app.mount("/static", ok);
  return app;
}

describe("routeTable", () => {
  test("aligns the routes in the order of matching", () => {
    expect(routeTable(shop()).split("\n")).toEqual([
      "METHODS  HOST                PATH                CONDITIONS  NAME  MIDDLEWARE",
      "GET      {team}.example.com  /notes/{id:[0-9]+}              note  requestId > signedIn",
      "GET,PUT                      /search             ?q={q}            requestId",
      "*                            /static/...                           requestId",
    ]);
    expect(routeTable(createApp())).toBe("No routes.");
  });

  test("allows for wide characters, and escapes control characters", () => {
    const app = createApp();
    app.get("/日本語", ok).name("a\x1b[2J\n");
    app.get("/abc", ok).name("b").buildOnly();
    expect(routeTable(app).split("\n").slice(1)).toEqual([
      "GET      /日本語              a\\u001b[2J\\u000a",
      "GET      /abc     build only  b",
    ]);
  });
});

describe.skipIf(noBrowser)("routePage", () => {
  let browser: Awaited<ReturnType<typeof launchBrowser>>;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  async function open(app, options) {
    const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
    const problems = [];
    watchProblems(page, problems);
    onTestFinished(() => page.close().then(() => expect(problems).toEqual([])));
    await page.setContent(routePage(app, options));
    return page;
  }

  test("shows the tree, filters it, and leads from a finding to its route", async () => {
    const app = shop();
    app.get("/static/late", ok);
    const page = await open(app);
    const shown = (selector) => page.locator(`${selector}:visible`).allTextContents();
    const routers = ["app always requestId", "{team}.example.com", "with signedIn"];
    expect(await shown("main summary")).toEqual([...routers, "only ?q={q}"]);

    await page.fill("input", "get SIGNEDIN");
    expect(await shown(".route code")).toEqual(["/notes/{id:[0-9]+}"]);
    expect(await shown("main summary")).toEqual(routers);
    await page.fill("input", "nothing");
    expect(await shown(":is(output, #none)")).toEqual(["0 of 4", "No routes to show."]);
    await page.click("#findings a");
    expect(await shown(":target code")).toEqual(["/static/late"]);
  });

  test("keeps all text as text", async () => {
    const markup = `"'></title></script><img src=x>&amp;$&`;
    const app = createApp().always(step(markup));
    const router = app.prefix("/<img>").headers({ "x-a": markup }).query({ q: "<img>" }).use(step(markup));
    router.get("/{a:<img>}", ok).name(markup);
    router.get("/{a:<img>}", ok);
    const page = await open(app, { title: markup, require: [`${markup}!`] });
    expect(await page.locator("img").count()).toBe(0);
    expect([await page.title(), await page.textContent("h1"), await page.textContent(".name")]).toEqual(
      Array(3).fill(markup),
    );
    expect(await page.textContent("#findings")).toContain(markup);
    await page.fill("input", `(${markup})`);
    expect(await page.textContent("output")).toBe("1 of 2");
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(375);
  });

  test("finds one route among 10,000", async () => {
    const app = createApp();
    for (let n = 0; n < 10_000; n++) app.get(`/r${n}/{id}`, ok);
    const page = await open(app);
    await page.keyboard.press("/");
    await page.keyboard.insertText("/r9876/");
    const shown = `[...document.querySelectorAll("output, .route:not([hidden]) code")]
      .filter((one) => one.getBoundingClientRect().bottom < innerHeight).map((one) => one.textContent)`;
    await expect.poll(() => page.evaluate(shown), { timeout: 10_000 }).toEqual(["1 of 10,000", "/r9876/{id}"]);
  });
});
