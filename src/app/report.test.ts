import { createApp } from "virunga";
import { client } from "virunga/testing";
import { expect, onTestFinished, test, vi } from "vitest";

function standardError() {
  const spy = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map((call) => call.at(-1));
}

test("by default an error is printed with its causes, and the request's text cannot forge a record", async () => {
  const printed = standardError();
  const app = createApp();
  app.get("/{name}", (c) => Promise.reject(new Error(c.params.name, { cause: new Error("below") })));

  await client(app).get("/a%0AGET%1B[2J");

  expect(printed()).toHaveLength(1);
  expect(printed()[0]).toMatch(/^GET \S+ failed: Error: a\n {2}GET\\u001b\[2J.*Caused by: Error: below/s);
  expect(printed()[0]).not.toMatch(/\n\S/);
});

test("a report that throws loses neither error", async () => {
  const printed = standardError();
  const app = createApp({ report: () => Promise.reject(new Error("the log is full")) });
  app.get("/", () => Promise.reject(new Error("broke")));

  expect((await client(app).get("/")).status).toBe(500);
  await expect.poll(printed).toEqual([expect.stringContaining("broke"), expect.stringContaining("the log is full")]);
});
