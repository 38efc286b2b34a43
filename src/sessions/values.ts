import { stringify, unflatten } from "devalue";

/**
 * How the instances of one class are kept in a session.
 *
 * @example const money = { type: Money, encode: (m: Money) => m.cents, decode: (cents: bigint) => new Money(cents) };
 */
export interface SessionClass {
  type: abstract new (...values: never[]) => unknown;
  /** Gives anything that a session can hold. */
  encode(instance: never): unknown;
  decode(encoded: never): unknown;
}

/** Turns values into what a keeper stores, and back. What is stored is never changed, and never `undefined`. */
export interface Codec {
  /** `previous` is what was stored under the same key. */
  encode(value: unknown, previous?: unknown): unknown;
  decode(stored: unknown): unknown;
}

type Converters = Record<string, (value: unknown) => unknown>;

/** JSON's own scalars are stored as they are. Anything else is a list: devalue's flat form of `[value]`. */
export function nativeCodec(classes: Readonly<Record<string, SessionClass>> = {}): Codec {
  const reducers: Converters = {};
  const revivers: Converters = {};
  function register(tag: string, codec: SessionClass) {
    // In a list, because devalue takes a falsy result to mean "not mine".
    reducers[tag] = (value: unknown) => value instanceof codec.type && [codec.encode(value as never)];
    revivers[tag] = (list) => codec.decode((list as [never])[0]);
  }

  // Subclasses come first, so that none is taken for its parent.
  for (const [name, codec] of Object.entries(classes).map(checkClass).sort(deepestFirst)) register(`+${name}`, codec);
  register("Buffer", { type: Buffer as never, encode: base64, decode: (text: string) => Buffer.from(text, "base64") });

  return {
    encode: (value) => (isScalar(value) ? value : JSON.parse(stringify([value], reducers))),
    decode: (stored) => (Array.isArray(stored) ? unflatten(stored, revivers)[0] : stored),
  };
}

function isScalar(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === "string" || typeof value === "boolean" || value === null;
}

function base64(bytes: Buffer): string {
  return bytes.toString("base64");
}

type Named = [string, SessionClass];

function checkClass([name, codec]: Named): Named {
  if (/^\w+$/.test(name) && [codec?.type, codec?.encode, codec?.decode].every((part) => typeof part === "function")) {
    return [name, codec];
  }
  throw new TypeError(`sessions: classes.${name} needs a plain name, and { type, encode, decode }.`);
}

function deepestFirst([, a]: Named, [, b]: Named): number {
  const depth = (type: object | null): number => (type ? 1 + depth(Object.getPrototypeOf(type)) : 0);
  return depth(b.type) - depth(a.type);
}
