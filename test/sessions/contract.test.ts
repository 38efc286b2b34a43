import { memoryStore } from "virunga/sessions";
import { testSessionStore } from "virunga/sessions/testing";
import { describe, expect, test } from "vitest";
import { testThroughMiddleware } from "./load.ts";

describe("memoryStore", () => {
  testSessionStore(test, () => memoryStore());
  testThroughMiddleware(() => memoryStore());
});

/** For a check of the suite, a fault that it must find. */
const faults = {
  "a write replaces only the version it names": (store) => ({
    write: async (key, record) => store.write(key, record, (await store.read(key))?.version),
  }),
  "of overlapping writes, exactly one wins": (store) => ({
    async write(key, record, previous) {
      if ((await store.read(key))?.version !== previous) return false;
      await store.write(key, record, previous);
      return true;
    },
  }),
  "a deleted record stays gone": (store) => ({
    write: async (key, record, previous) => (await store.write(key, record, previous)) || store.write(key, record),
  }),
  "a delete with a version removes only that version": (store) => ({ delete: (key) => store.delete(key) }),
  "an expired record is absent for every method": (store) => ({
    write: (key, record, previous) => store.write(key, { ...record, expires: record.expires + 60_000 }, previous),
  }),
  "a record comes back as it was written": (store) => ({
    write: (key, record, previous) => store.write(key, { ...record, data: record.data.slice(0, 65_535) }, previous),
  }),
  "revoke removes all of one user's records and no others": () => ({ revoke: async () => {} }),
  "a user is any text, and a number stands for its decimal text": (store) => ({
    revoke: async (user) => typeof user === "string" && store.revoke(user),
  }),
};

test.each(Object.keys(faults))("a broken store fails: %s", async (name) => {
  const store = memoryStore();
  const sound = Object.fromEntries(["read", "write", "delete", "revoke"].map((m) => [m, store[m].bind(store)]));
  const checks = new Map();
  testSessionStore(checks.set.bind(checks), () => ({ ...sound, ...faults[name](store) }));
  await expect(checks.get(name)()).rejects.toMatchObject({ code: "ERR_ASSERTION" });
});
