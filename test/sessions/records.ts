import { randomBytes, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";

/** What the first format of each store holds for one record. It never changes: a new format gets a new file. */
export const frozen = JSON.parse(readFileSync(new URL("fixtures/stores-v1.json", import.meta.url), "utf8"));

export const newKey = () => randomBytes(32).toString("hex");
export const newRecord = (fields = {}) => ({
  data: "x",
  version: randomUUID(),
  expires: Date.now() + 60_000,
  ...fields,
});
