import { createHook } from "node:async_hooks";
import { readFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import fc from "fast-check";
import { createApp, json } from "virunga";
import { calibrate, hashPassword, needsRehash, passwordCost, verifyPassword } from "virunga/password";
import { client } from "virunga/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import frozen from "./fixtures/passwords.json" with { type: "json" };

const cheap = { N: 16, r: 1, p: 1 };
const stored = (cost, salt = 16, key = 32) => `${cost}$${"ab".repeat(salt)}$${"cd".repeat(key)}`;

/** Counts the scrypt jobs that Node gives its thread pool. */
function watchJobs() {
  const open = new Set();
  const jobs = { started: 0, peak: 0 };
  const hook = createHook({
    init(id, type) {
      if (type !== "SCRYPTREQUEST") return;
      jobs.started++;
      jobs.peak = Math.max(jobs.peak, open.add(id).size);
    },
    before: (id) => void open.delete(id),
  }).enable();
  onTestFinished(() => void hook.disable());
  return jobs;
}

describe("hashing and verifying", () => {
  test.each([...frozen.simpleScrypt, ...frozen.virunga])("a frozen hash of $password verifies", async (vector) => {
    expect(await verifyPassword(vector.password, vector.hash)).toBe(true);
  });

  test("the default is OWASP's N=32768, r=8, p=3, which is over Node's own limit on memory", async () => {
    const hash = await hashPassword("secret");
    expect(hash).toMatch(/^32768\$8\$3\$[\da-f]{32}\$[\da-f]{64}$/);
    expect(needsRehash(hash)).toBe(false);
  });

  test("OWASP's largest setting works", async () => {
    expect(await hashPassword("secret", { N: 2 ** 17, p: 1 })).toMatch(/^131072\$8\$1\$/);
  });

  test("any password verifies under any small parameters, and another does not", async () => {
    const between = (min, max) => fc.integer({ min, max });
    const costs = fc.record({
      N: between(1, 6).map((bits) => 2 ** bits),
      r: between(1, 4),
      p: between(1, 9),
      saltLength: between(8, 1024),
      keyLength: between(16, 1024),
    });
    const property = fc.asyncProperty(fc.string({ unit: "binary" }), costs, async (password, cost) => {
      const hash = await hashPassword(password, cost);
      expect(passwordCost(hash)).toEqual(cost);
      expect(await verifyPassword(password, hash)).toBe(true);
      expect(await verifyPassword(`${password}x`, hash)).toBe(false);
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test("each hash has its own salt", async () => {
    expect(await hashPassword("a", cheap)).not.toBe(await hashPassword("a", cheap));
  });

  test("text is not normalised", async () => {
    expect(await verifyPassword("e\u0301", await hashPassword("\u00e9", cheap))).toBe(false);
  });

  test.each([undefined, null])("with %s for a hash, the work is done and the answer is false", async (hash) => {
    const jobs = watchJobs();
    expect(await verifyPassword("", hash, cheap)).toBe(false);
    expect(jobs.started).toBe(1);
  });

  test("a password that is too long or not Unicode cannot be set, and is wrong without any work", async () => {
    const longest = await hashPassword("é".repeat(2048), cheap);
    const replacement = await hashPassword("\ufffd", cheap);
    const jobs = watchJobs();
    await expect(hashPassword("é".repeat(2049))).rejects.toThrow("over 4096 bytes");
    await expect(hashPassword("\ud800")).rejects.toThrow("lone surrogate");
    expect(await verifyPassword("é".repeat(2049), longest)).toBe(false);
    expect(await verifyPassword("\ud800", replacement)).toBe(false);
    expect(jobs.started).toBe(0);
  });

  test("mistakes are named", async () => {
    await expect(hashPassword(null)).rejects.toThrow("must be text, not null");
    await expect(verifyPassword(["a"], undefined)).rejects.toThrow("must be text, not object");
    await expect(hashPassword("a", 12)).rejects.toThrow("must be an object");
    await expect(hashPassword("a", { n: 16 })).rejects.toThrow('no option "n"');
    await expect(hashPassword("a", { r: 1.5 })).rejects.toThrow("r must be a whole number");
    await expect(hashPassword("a", { N: 2 ** 30 })).rejects.toThrow("1 GiB");
  });
});

describe("stored hashes", () => {
  test.each([
    ["1 GiB", stored("2097152$8$1")],
    ["1 GiB", stored("4294967296$8$1")],
    ["N must be a whole number", stored("99999999999999999999$8$1")],
    ["p must be a whole number", stored("16$8$0")],
    ["power of two", stored("1000$8$1")],
    ["power of two", stored("1$8$1")],
    ["below 65536", stored("65536$1$1")],
    ["N*r*p", stored("32768$8$65")],
    ["r*p is over 16384", stored("2$8$1000000")],
    ["salt must be 8", stored("16$8$1", 7)],
    ["key must be 16", stored("16$8$1", 16, 15)],
    ["keyLength must be", stored("16$8$1", 16, 0)],
    ["not text of the form", `${stored("16$8$1")}a`],
    ["not text of the form", `${stored("16$8$1")}\n`],
    ["not text of the form", stored("16$8$1", 1e5)],
    ["not text of the form", ""],
    ["not text of the form", false],
  ])("one is refused before any work: %s (%#)", async (cause, hash) => {
    const jobs = watchJobs();
    await expect(verifyPassword("a", hash)).rejects.toThrow(cause);
    expect(jobs.started).toBe(0);
  });

  test("a damaged hash is refused by name, or is not the password's", async () => {
    const hash = await hashPassword("a", cheap);
    const property = fc.asyncProperty(fc.nat(hash.length - 1), fc.constantFrom(..."012f$-x \n"), async (at, put) => {
      fc.pre(hash[at] !== put);
      const outcome = await verifyPassword("a", hash.slice(0, at) + put + hash.slice(at + 1)).catch((e) => e.message);
      expect(String(outcome)).toMatch(/^false$|^verifyPassword: .*stored hash/);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test.each([
    [true, stored("16384$8$8")],
    [true, stored("32768$8$2")],
    [true, stored("32768$8$3", 8)],
    [true, stored("32768$8$3", 16, 16)],
    [false, stored("131072$8$1")],
  ])("needsRehash is %s (%#)", (answer, hash) => {
    expect(needsRehash(hash)).toBe(answer);
    expect(needsRehash(hash, { ...cheap, saltLength: 8, keyLength: 16 })).toBe(false);
  });
});

describe("a burst", () => {
  test.each([
    [undefined, 3],
    ["2", 1],
    ["1", 1],
    ["many", 1],
    ["64", 63],
  ])("with UV_THREADPOOL_SIZE=%s takes at most %i threads, and 32 wait for each", async (size, most) => {
    vi.stubEnv("UV_THREADPOOL_SIZE", size);
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.resetModules();
    const fresh = await import("virunga/password");
    const threads = Math.min(most, availableParallelism());
    const jobs = watchJobs();

    const burst = Array.from({ length: threads * 33 + 2 }, () => fresh.hashPassword("a", cheap));
    const refused = (await Promise.allSettled(burst)).filter(({ status }) => status === "rejected");

    expect(refused.map(({ reason }) => reason instanceof fresh.PasswordQueueFullError)).toEqual([true, true]);
    expect(jobs).toEqual({ started: threads * 33, peak: threads });
    expect(await fresh.verifyPassword("a", await burst[0])).toBe(true);
  });

  test("does not keep a file read waiting behind it", async () => {
    let done = 0;
    const burst = Array.from({ length: 32 }, () => hashPassword("a", { N: 4096, p: 1 }).then(() => done++));
    await readFile(import.meta.filename);
    // Had they all gone to the pool, the read could not have begun until 29 were done.
    expect(done).toBeLessThan(29);
    await Promise.all(burst);
  });

  test("becomes 503s", async () => {
    const app = createApp();
    app.post("/", async () => json(await Promise.all(Array.from({ length: 2200 }, () => hashPassword("a", cheap)))));
    expect((await client(app).post("/")).status).toBe(503);
    await vi.waitFor(() => hashPassword("a", cheap));
  });
});

describe("calibrate", () => {
  test("fills the memory, and stays within what a stored hash may ask", async () => {
    expect(await calibrate({ time: "1h", memory: "3mb" })).toEqual({
      N: 2048,
      r: 8,
      p: 1024,
      saltLength: 16,
      keyLength: 32,
    });
  });

  test("fills the time with passes", async () => {
    let now = 0;
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 10));
    onTestFinished(() => clock.mockRestore());
    expect(await calibrate({ time: "205ms", memory: "2mb" })).toMatchObject({ N: 2048, p: 20 });
  });

  test("refuses a budget that allows only a weak hash", async () => {
    await expect(calibrate({ time: "1ms" })).rejects.toThrow("only a weak hash");
    await expect(calibrate({ memory: 64 })).rejects.toThrow('at least "1mb"');
    await expect(calibrate({ timeout: 1 })).rejects.toThrow('no option "timeout"');
  });
});
