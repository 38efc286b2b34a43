// Rewrites each key until its output is closed, and prints "KEY COUNT" for each write that the store acknowledged.
import { writeSync } from "node:fs";
import { fileStore } from "../../src/sessions/stores/file.ts";

const [directory, ...keys] = process.argv.slice(2);
const store = fileStore(directory);
keys.map(async (key) => {
  for (let count = Number((await store.read(key))?.version ?? 0) + 1; ; count++) {
    const record = { data: `${count},`.repeat(300_000), version: String(count), expires: Date.now() + 600_000 };
    if (await store.write(key, record, count > 1 ? String(count - 1) : undefined)) writeSync(1, `${key} ${count}\n`);
  }
});
