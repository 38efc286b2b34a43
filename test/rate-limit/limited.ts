import { createApp, text } from "virunga";
import { rateLimit } from "virunga/rate-limit";
import { expect, test, vi } from "vitest";

/** An app behind one limiter. `statuses` sends one request from each address, in turn. */
export function limited(options = {}) {
  const reports = [];
  const app = createApp({ report: (error) => reports.push(error) });
  app.use(rateLimit({ limit: 1, window: "1m", ...options })).get("/", () => text("ok"));
  const send = (ip, query = "") => app.fetch(new Request(`http://localhost/?${query}`), { ip });
  async function statuses(...addresses) {
    const found = [];
    for (const ip of addresses) found.push((await send(ip)).status);
    return found;
  }
  return { app, reports, send, statuses };
}

export const [A, B] = ["192.0.2.1", "192.0.2.2"];

/** What every store must do. `place` gives the options that choose it, for a new limiter. */
export function testCounting(place) {
  test("past the limit comes 429 with Retry-After, for that client only", async () => {
    const { send, statuses, reports } = limited({ limit: 2, ...place() });
    expect(await statuses(A, A, A, B)).toEqual([200, 200, 429, 200]);
    expect((await send(A)).headers.get("retry-after")).toMatch(/^(5\d|60)$/);
    expect(reports).toEqual([]);
  });

  test("of simultaneous requests, exactly the limit pass", async () => {
    const { send } = limited({ limit: 7, ...place() });
    const responses = await Promise.all(Array.from({ length: 30 }, () => send(A)));
    expect(responses.filter((response) => response.ok)).toHaveLength(7);
  });

  test("two limiters count apart", async () => {
    expect(await limited(place()).statuses(A, A)).toEqual([200, 429]);
    expect(await limited(place()).statuses(A, A)).toEqual([200, 429]);
  });

  test("long keys that differ only at the end count apart", async () => {
    const { send } = limited({ key: async (c) => "é".repeat(5000) + c.query.get("id"), ...place() });
    expect((await send(A, "id=1")).status).toBe(200);
    expect((await send(A, "id=2")).status).toBe(200);
    expect((await send(B, "id=1")).status).toBe(429);
  });

  test.concurrent("a window ends, even for a client that keeps trying", async ({ expect }) => {
    const { statuses } = limited({ window: "1s", ...place() });
    expect((await Promise.all([statuses(A), statuses(A)])).flat()).toEqual([200, 429]);
    await vi.waitFor(async () => expect(await statuses(A)).toEqual([200]), { timeout: 5000 });
  });
}
