import { createApp, text } from "virunga";
import { compress } from "virunga/compress";
import { csrf } from "virunga/csrf";
import { sessions } from "virunga/sessions";
import { views } from "virunga/views";
import { expect, test } from "vitest";

test("text or a list in place of the options is named as such", () => {
  expect(() => views("views" as never)).toThrow("views: give the options as an object. They are dir,");
  expect(() => csrf(["https://a.example"] as never)).toThrow("csrf: give the options as an object.");
});

test.each(Object.entries({ compress, csrf, sessions }))("%s, added but not called, says so", async (name, factory) => {
  const errors: unknown[] = [];
  const app = createApp({ report: (error) => errors.push(error) }).use(factory as never);
  app.get("/", () => text("secret"));

  expect((await app.fetch(new Request("https://localhost/"))).status).toBe(500);
  expect(errors).toEqual([new TypeError(`${name} was added without being called. Write ${name}(...).`)]);
});
