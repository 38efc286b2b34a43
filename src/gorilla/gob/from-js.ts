import { isDeepStrictEqual } from "node:util";
import { GoValue, type NamedGoType, parseType, resolveType } from "./names.ts";
import { mayBeTime, writeTime } from "./time.ts";
import { boxedAlone, hasUsualType, nilMaps, origins, toJs } from "./to-js.ts";
import {
  type Boxed,
  DEEPEST,
  FLOAT,
  FLOAT32,
  INTERFACE,
  sameShape,
  type Type,
  type Typed,
  type Wire,
} from "./types.ts";

type Struct = Extract<Type, { kind: "struct" }>;
type MapType = Extract<Type, { kind: "map" }>;

/** A value that stands alone, where a type needs no registered name. */
export function toTyped(value: unknown): Typed {
  if (boxedAlone.has(value as object) || (value instanceof GoValue && value.as.type.kind === "interface"))
    return { type: INTERFACE, value: toBoxed(value, undefined, 1) };
  const origin = origins.get(value as object);
  if (origin) return { type: origin.type, value: toWire(origin.type, value, origin.value, 0) };
  const boxed = toBoxed(value, undefined, 0);
  if (!boxed) throw new TypeError("gob cannot hold null or undefined on its own");
  return boxed;
}

/**
 * A value for an interface. Its type is the one stated, else the one that it was read with, else that of the value
 * that it replaces if that is of the same kind, else the usual one for its kind.
 */
export function toBoxed(value: unknown, previous: Boxed | null | undefined, depth: number): Boxed | null {
  if (value === null || value === undefined) return null;
  if (value instanceof GoValue) {
    const { name, type } = value.as;
    if (type.kind === "interface") return toBoxed(value.value, previous, depth);
    const same = previous?.name === name && sameShape(previous.type, type) ? previous.value : undefined;
    return { name, type, value: toWire(type, value.value, same, depth) };
  }
  const origin = origins.get(value as object);
  const model = origin?.name ? (origin as Boxed) : previous && canReplace(previous, value) ? previous : undefined;
  if (model) {
    // Only its name says how wide a number is.
    const named = /int\d|float32/.test(model.name) && parseType(model.name);
    const checked = named && sameShape(named, model.type) ? named : model.type;
    return { name: model.name, type: model.type, value: toWire(checked, value, model.value, depth) };
  }
  if (origin && (origin.type.kind === "struct" || (origin.type.kind === "opaque" && !(value instanceof Date)))) {
    throw new TypeError(`the registered name of ${origin.type.name} is not known here. State it with goValue()`);
  }
  const { name, type } = infer(value);
  return { name, type, value: toWire(type, value, undefined, depth) };
}

function canReplace(previous: Boxed, value: unknown): boolean {
  const { type, name } = previous;
  if (type.kind === "opaque" && value instanceof Date) return toJs(type, previous.value, name) instanceof Date;
  return fits(type, value);
}

// One object for each, so that a stream defines it once.
const inferred = new Map<string, NamedGoType>();

function infer(value: unknown): NamedGoType {
  const name = usualName(value);
  if (!inferred.has(name)) inferred.set(name, resolveType(name));
  return inferred.get(name) as NamedGoType;
}

function usualName(value: unknown): string {
  const scalar = scalarName(value);
  if (scalar) return scalar;
  if (value instanceof Uint8Array) return origins.get(value)?.type.kind === "string" ? "string" : "[]uint8";
  if (value instanceof Date) return "time.Time";
  if (value instanceof Map) return "map[interface {}]interface {}";
  if (isPlain(value)) return "map[string]interface {}";
  if (!Array.isArray(value)) throw new TypeError(`Go has no type for ${describe(value)}`);
  const names = new Set(Array.from(value, scalarName));
  if (names.has("float64")) names.delete("int");
  return `[]${(names.size === 1 && [...names][0]) || "interface {}"}`;
}

function scalarName(value: unknown): string | undefined {
  if (typeof value === "number") return Number.isSafeInteger(value) && !Object.is(value, -0) ? "int" : "float64";
  if (typeof value === "bigint") return value < 2n ** 63n ? "int64" : "uint64";
  return typeof value === "boolean" ? "bool" : typeof value === "string" ? "string" : undefined;
}

function fits(type: Type, value: unknown): boolean {
  switch (type.kind) {
    case "bool":
      return typeof value === "boolean";
    case "int":
    case "uint":
      return typeof value === "number" || typeof value === "bigint";
    case "float":
      return typeof value === "number";
    case "string":
      return typeof value === "string" || origins.get(value as object)?.type.kind === "string";
    case "bytes":
      return value instanceof Uint8Array;
    case "slice":
    case "array":
      return Array.isArray(value);
    case "map":
      return value instanceof Map || (isPlain(value) && /string|interface/.test(type.key.kind));
    case "opaque":
      return value instanceof Date
        ? mayBeTime(type)
        : isPlain(value) && "goType" in value && value.bytes instanceof Uint8Array;
    default:
      return isPlain(value);
  }
}

/** `previous` is the value that this one replaces, which lends its types to the interfaces inside. */
function toWire(type: Type, given: unknown, replaced: Wire | undefined, depth: number): Wire {
  if (depth > DEEPEST) throw new TypeError(`it contains itself, or nests more than ${DEEPEST} deep`);
  if (type.kind === "interface") return toBoxed(given, replaced as Boxed | undefined, depth + 1);
  const value = given instanceof GoValue ? given.value : given;
  if (!fits(type, value))
    throw new TypeError(`Go expects ${KINDS[type.kind] ?? `a ${type.kind}`}, not ${describe(value)}`);
  const origin = origins.get(value as object);
  const previous = origin && sameShape(origin.type, type) ? origin.value : replaced;

  switch (type.kind) {
    case "int":
    case "uint":
      return toInteger(type.kind, type.bits, value as number | bigint);
    case "float":
      if (type === FLOAT32 && Number.isFinite(value) && Math.abs(value as number) > LARGEST_FLOAT32)
        throw new RangeError(`${value} does not fit Go's float32`);
      return value as number;
    case "string":
      if (typeof value !== "string") return new Uint8Array(value as Uint8Array);
      if (/\p{Surrogate}/u.test(value)) throw new TypeError("its text is not well-formed");
      return new TextEncoder().encode(value);
    case "bytes":
      return new Uint8Array(value as Uint8Array);
    case "complex":
      return ["real", "imaginary"].map((part) => toWire(FLOAT, (value as Record<string, unknown>)[part], 0, depth));
    case "slice":
    case "array": {
      const list = value as unknown[];
      if (type.kind === "array" && list.length !== type.length)
        throw new TypeError(`Go expects ${type.length} elements`);
      return toElements(type.element, list, (previous ?? []) as Wire[], depth + 1);
    }
    case "map":
      return toPairs(type, value as object, (previous ?? []) as [Wire, Wire][], depth + 1);
    case "struct":
      return toFields(type, value as Record<string, unknown>, previous as Wire[] | undefined, depth + 1);
    case "opaque":
      if (!(value instanceof Date)) return new Uint8Array((value as { bytes: Uint8Array }).bytes);
      if (Number.isNaN(value.getTime())) throw new TypeError("its date is not valid");
      // A Date has neither the nanoseconds nor the zone.
      return previous && isDeepStrictEqual(toJs(type, previous), value) ? previous : writeTime(value);
    default:
      return value as boolean;
  }
}

const LARGEST_FLOAT32 = (2 - 2 ** -23) * 2 ** 127;

const KINDS: Partial<Record<Type["kind"], string>> = {
  int: "an int",
  bytes: "bytes",
  array: "an array",
  opaque: "a time or an encoded value",
};

function toInteger(kind: "int" | "uint", bits: number, value: number | bigint): bigint {
  const whole = typeof value === "bigint" || Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (whole !== undefined && whole === (kind === "int" ? BigInt.asIntN : BigInt.asUintN)(bits, whole)) return whole;
  throw new RangeError(`${value} does not fit Go's ${kind}${bits}`);
}

function toElements(element: Type, list: unknown[], previous: Wire[], depth: number): Wire {
  // A scalar cannot remember its type, so one that has moved is found by its value.
  const scalars = element.kind === "interface" ? previous.map((wire) => identityOf(element, wire)) : [];
  const places = new Map(scalars.map((scalar, at) => [scalar, at]));
  return Array.from(list, (one, at) => {
    // An added element follows the last one.
    const place = scalars[at] === one ? at : (places.get(one) ?? Math.min(at, previous.length - 1));
    return toWire(element, one, previous[place], depth);
  });
}

/** What a value is found by: a scalar as it reads, and any other by the wire that `origins` holds for it. */
function identityOf(type: Type, wire: Wire): unknown {
  if (type.kind === "interface") return wire && identityOf((wire as Boxed).type, (wire as Boxed).value);
  const scalar = Array.isArray(wire) ? wire : toJs(type, wire);
  return typeof scalar === "object" ? wire : scalar;
}

function toPairs(type: MapType, map: object, previous: [Wire, Wire][], depth: number): Wire {
  const before = new Map<unknown, [Wire, Wire]>();
  const keys = [...(map instanceof Map ? map.keys() : [])];
  // Keys that were wrapped, as they read the same as another, leave that reading to the bare one.
  const wrapped = new Set<unknown>(keys.map((key) => key instanceof GoValue && key.as));
  for (const pair of previous) {
    const identity = wrapped.has(pair[0]) && pair[0] ? pair[0] : identityOf(type.key, pair[0]);
    if (!before.has(identity) || hasUsualType(pair[0] as Boxed)) before.set(identity, pair);
  }
  return [...(map instanceof Map ? map : Object.entries(map))]
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const [oldKey, oldValue] = before.get(key instanceof GoValue ? key.as : (origins.get(key)?.value ?? key)) ?? [];
      const newKey = toWire(type.key, key, oldKey, depth);
      if (type.key.kind === "interface") checkKey(newKey as Boxed | null);
      return [newKey, toWire(type.element, value, oldValue, depth)];
    });
}

/** Go panics on reading such a key. */
function checkKey(key: Boxed | null): void {
  if (key && /slice|map|bytes/.test(key.type.kind) && !key.name.startsWith("*"))
    throw new TypeError(`Go cannot use a ${key.name} as a map's key`);
}

function toFields(type: Struct, object: Record<string, unknown>, previous: Wire[] | undefined, depth: number): Wire {
  const unknown = Object.keys(object).find((key) => !type.fields.some(({ name }) => name === key));
  if (unknown !== undefined) throw new TypeError(`Go's ${type.name} has no field ${JSON.stringify(unknown)}`);
  return type.fields.map((field, at) => {
    const value = Object.hasOwn(object, field.name) ? object[field.name] : undefined;
    if (value === undefined || value === null) return undefined;
    // A field that Go left out stays out, so a nil map, slice or pointer stays nil.
    const newMap = field.type.kind === "map" && !previous && !nilMaps.has(value);
    if (!newMap && previous?.[at] === undefined && isDeepStrictEqual(value, toJs(field.type, undefined)))
      return undefined;
    return toWire(field.type, value, previous?.[at], depth);
  });
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return `${value}`;
  return `a value of type ${typeof value === "object" ? (value.constructor?.name ?? "object") : typeof value}`;
}
