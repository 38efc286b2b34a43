import { basicAuth, bearerAuth, jwtAuth } from "virunga/auth";
import { rateLimit } from "virunga/rate-limit";
import { expect, test, vi } from "vitest";

const loaded = vi.hoisted(() => []);
vi.mock("jose", (original) => loaded.push("jose") && original());
vi.mock("rate-limiter-flexible", (original) => loaded.push("rate-limiter-flexible") && original());

test("jose and the Redis limiter load only for those who use them", async () => {
  basicAuth({ users: { a: "b" } });
  bearerAuth({ verify() {} });
  rateLimit({ limit: 1, window: "1s" });
  await vi.dynamicImportSettled();
  expect(loaded).toEqual([]);

  jwtAuth({ algorithms: ["HS256"], secret: "s".repeat(32) });
  await vi.dynamicImportSettled();
  expect(loaded).toEqual(["jose"]);
});
