import { createApp, HttpError, text } from "virunga";
import { proxy } from "virunga/proxy";
import { expect, test } from "vitest";
import { served } from "../../../test/support/entries.ts";
import { sendRaw } from "../../../test/support/wire.ts";
import { parseTarget } from "./target.ts";

test("an encoded slash passes, unless it hides a guarded route, and the query goes as sent", async () => {
  const upstream = createApp();
  upstream.mount("/", (c) => text(c.path + c.search));
  const forward = proxy((await served(upstream)).url);
  const app = createApp();
  app.with(() => Promise.reject(new HttpError(401))).mount("/admin", forward);
  app.mount("/", forward);
  const { url } = await served(app);

  expect((await sendRaw(url, "GET /a%2Fb?q='x'")).body).toBe("/a%2Fb?q='x'");
  for (const path of ["/admin%2Fusers", "/%2fadmin/users"])
    expect((await sendRaw(url, `GET ${path}`)).status).toBe(400);
});

test("a host beyond ASCII is still taken once the code is hot", () => {
  const hosts = new Set();
  for (let n = 0; n < 50_000; n++) hosts.add(parseTarget("http://münchen.example").host);
  expect([...hosts]).toEqual(["xn--mnchen-3ya.example"]);
});

test("a guarded route that only some addresses reach is not hidden either", async () => {
  const forward = proxy((await served(createApp())).url);
  const app = createApp();
  const local = app.when((request) => request.ip === "127.0.0.1");
  local.with(() => Promise.reject(new HttpError(401))).mount("/admin", forward);
  app.mount("/", forward);
  expect((await sendRaw((await served(app)).url, "GET /admin%2Fusers")).status).toBe(400);
});
