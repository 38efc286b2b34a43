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
    const held = this[key];
    const given = held instanceof GoValue ? held.value : held;
    if (given instanceof Date && Number.isNaN(given.getTime())) throw new TypeError("its date is not valid");
    if (given instanceof Date) return given.toJSON();
    const value = held instanceof GoValue || given instanceof Uint8Array ? given : converted;
    if (typeof value === "bigint") return `${mark}${value}`;
    if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
    if (value instanceof Set || typeof value === "function" || (typeof value === "number" && !Number.isFinite(value))) {
      throw new TypeError(`JSON cannot hold ${typeof value === "number" ? value : "a Set or a function"}`);
    }
    return value instanceof Map ? toObject(value) : value;
  });
  if (text === undefined) throw new TypeError("JSON cannot hold undefined");
  return Buffer.from(`${text.replace(new RegExp(`"${mark}(-?\\d+)"`, "g"), "$1")}\n`);
}

function toObject(map: Map<unknown, unknown>): object {
  if ([...map.keys()].some((key) => !["string", "number", "bigint"].includes(typeof key)))
    throw new TypeError("JSON's keys are strings or numbers");
  const object = Object.fromEntries(map);
  if (Object.keys(object).length < map.size) throw new TypeError("two keys of a Map are the same in JSON");
  return object;
}
