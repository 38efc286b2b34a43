import { randomUUID } from "node:crypto";
import { GoValue } from "./gob/names.ts";

// A string, or an integer that a number may not hold exactly. JSON.parse on Node 20 would round that unseen.
const TOKEN = /"(?:[^"\\]|\\.)*"|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/gs;
const decoder = new TextDecoder("utf-8", { fatal: true });

/** As `JSON.parse`, with a bigint for an integer past 2^53. */
export function readJson(bytes: Uint8Array): unknown {
  const text = decoder.decode(bytes);
  const plain = JSON.parse(text);
  if (!/\d{16}/.test(text)) return plain;
  const mark = randomUUID();
  const marked = text.replace(TOKEN, (token) =>
    token.startsWith('"') || Number.isSafeInteger(Number(token)) ? token : `"${mark}${token}"`,
  );
  return JSON.parse(marked, (_key, value) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

/** As Go's encoding/json writes: bytes in base64, a map as an object, and a line break at the end. */
export function writeJson(whole: unknown): Buffer {
  const mark = randomUUID();
  const text = JSON.stringify(whole, function (this: Record<string, unknown>, key, converted) {
    const given = this[key];
    const value = given instanceof GoValue ? given.value : given instanceof Uint8Array ? given : converted;
    if (typeof value === "bigint") return `${mark}${value}`;
    if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
    if (value instanceof Set || typeof value === "function" || (typeof value === "number" && !Number.isFinite(value))) {
      throw new TypeError(`JSON cannot hold ${typeof value === "number" ? value : "a Set or a function"}`);
    }
    return value instanceof Map ? Object.fromEntries(value) : value;
  });
  if (text === undefined) throw new TypeError("JSON cannot hold undefined");
  return Buffer.from(`${text.replace(new RegExp(`"${mark}(-?\\d+)"`, "g"), "$1")}\n`);
}
