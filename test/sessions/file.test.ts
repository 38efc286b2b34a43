import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import fc from "fast-check";
import { fileStore } from "virunga/sessions/file";
import { testSessionStore } from "virunga/sessions/testing";
import { afterAll, expect, test, vi } from "vitest";
import { child, testThroughMiddleware } from "./load.ts";
import { frozen, newKey, newRecord } from "./records.ts";

const scratch = mkdtempSync(join(tmpdir(), "virunga-files-"));
afterAll(() => rmSync(scratch, { recursive: true }));
const newDirectory = () => join(scratch, newKey());

testSessionStore(test, () => fileStore(newDirectory()));
testThroughMiddleware(() => fileStore(newDirectory()));

test("format 1 is written and read, by its owner alone", async () => {
  const directory = newDirectory();
  const [store, path] = [fileStore(directory), join(directory, frozen.file.name)];
  writeFileSync(path, frozen.file.text);
  expect(await store.read(frozen.key)).toEqual(frozen.record);
  await store.revoke(42);
  await store.write(frozen.key, frozen.record);
  expect(readdirSync(directory)).toEqual([frozen.file.name]);
  expect(readFileSync(path, "utf8")).toBe(frozen.file.text);
  expect([statSync(directory).mode & 0o777, statSync(path).mode & 0o777]).toEqual([0o700, 0o600]);
});

test("two stores on one directory take turns", async () => {
  const [directory, key] = [newDirectory(), newKey()];
  const stores = [fileStore(directory), fileStore(`${directory}/.`)];
  expect(await Promise.all(stores.map((store) => store.write(key, newRecord())))).toEqual([true, false]);
});

test("a session that is renamed during revoke does not escape it", async () => {
  const [store, key] = [fileStore(newDirectory()), newKey()];
  await store.write(key, newRecord({ user: "ada" }));
  expect(await Promise.all([store.revoke("ada"), store.delete(key)])).toEqual([undefined, false]);
});

test("a key that is not a hash names no file", async () => {
  const store = fileStore(newDirectory());
  for (const key of ["", "../x", `${newKey()}\n`, `../${newKey()}`, "A".repeat(64)]) {
    for (const call of [store.read, store.delete]) await expect(call(key)).rejects.toThrow("64 lower-case hex");
    await expect(store.write(key, newRecord())).rejects.toThrow("64 lower-case hex");
  }
});

test("a damaged file is an error that names it, and stops no revoke", async () => {
  const directory = newDirectory();
  const [store, { name, text }] = [fileStore(directory), frozen.file];
  const cut = fc.nat(text.length - 1).map((length) => text.slice(0, length));
  const damaged = fc.oneof(cut, fc.json(), fc.constant(text.replace('"format":1', '"format":2')));
  const property = fc.asyncProperty(damaged, async (content) => {
    writeFileSync(join(directory, name), content);
    await expect(store.read(frozen.key)).rejects.toThrow(`${name} is damaged`);
  });
  await fc.assert(property, { seed: 1 });
  await store.write(newKey(), frozen.record);
  await store.revoke(42);
  expect(readdirSync(directory)).toEqual([name]);
});

test("the sweep removes expired sessions and old temporary files, and nothing else", async () => {
  const directory = newDirectory();
  const [store, live] = [fileStore(directory, { sweep: "20ms" }), newKey()];
  const [orphan, fresh] = [newKey(), newKey()].map((key) => `${key}.json.0123456789abcdef.tmp`);
  for (const name of [orphan, fresh, "notes.tmp"]) writeFileSync(join(directory, name), "{");
  for (const name of [orphan, "notes.tmp"]) utimesSync(join(directory, name), 1, 1);
  await store.write(live, newRecord());
  await store.write(newKey(), newRecord({ expires: Date.now() + 60 }));
  await expect
    .poll(() => readdirSync(directory).sort(), { timeout: 10_000 })
    .toEqual([`${live}.json`, fresh, "notes.tmp"].sort());
});

test("a store does not keep its process alive", async () => {
  const idle = child("file-writer.ts", [newDirectory()]);
  expect(await once(idle, "exit")).toEqual([0, null]);
});

test("after kill -9 every file is whole, and no acknowledged write is lost", async () => {
  const [directory, keys] = [newDirectory(), Array.from({ length: 8 }, newKey)];
  for (let round = 0; round < 2; round++) {
    const writer = child("file-writer.ts", [directory, ...keys], { stdio: ["ignore", "pipe", "inherit", "ipc"] });
    const acknowledged = new Map();
    for await (const line of createInterface(writer.stdout)) {
      acknowledged.set(...line.split(" "));
      if (acknowledged.size === keys.length) writer.kill("SIGKILL");
    }
    await vi.waitUntil(() => writer.signalCode === "SIGKILL");
    const store = fileStore(directory);
    for (const key of keys) {
      const { data, version } = await store.read(key);
      expect(Number(version)).toBeGreaterThanOrEqual(Number(acknowledged.get(key)));
      expect(data === `${version},`.repeat(300_000)).toBe(true);
    }
  }
});

test("a mistake in set-up fails at start-up", () => {
  const file = newDirectory();
  writeFileSync(file, "");
  expect(() => fileStore(file)).toThrow(file);
  expect(() => fileStore("")).toThrow("give the path of a directory");
  expect(() => fileStore(scratch, { ttl: 1 })).toThrow('no option "ttl"');
  for (const sweep of [0, "30d"]) expect(() => fileStore(scratch, { sweep })).toThrow("sweep must be");
});
