import { isUtf8 } from "node:buffer";
import { GoValue } from "./names.ts";
import { mayBeTime, readTime, ZERO_TIME } from "./time.ts";
import { type Boxed, type Type, type Typed, textOf, type Wire } from "./types.ts";

/** What each object was made from, so that it can be written back as the same Go type. */
export const origins = new WeakMap<object, Typed & { readonly name: string | undefined }>();

/** The maps that stand for a nil one, which Go tells from an empty one. */
export const nilMaps = new WeakSet<object>();

/** What stood alone in an interface, as after Go's `Encode(name, &anything)`. Go reads only the same back. */
export const boxedAlone = new WeakSet<object>();

/** The one value of a stream. */
export function fromTyped({ type, value }: Typed): unknown {
  const whole = toJs(type, value);
  if (type.kind === "interface" && typeof whole === "object" && whole) boxedAlone.add(whole);
  return whole;
}

/** `undefined` is a struct's omitted field. `name` is the registered name, for a value from an interface. */
export function toJs(type: Type, wire: Wire | undefined, name?: string): unknown {
  if (type.kind === "interface") {
    const boxed = wire as Boxed | null | undefined;
    return boxed ? toJs(boxed.type, boxed.value, boxed.name) : null;
  }
  const value = wire === undefined ? zero(type) : convert(type, wire, name);
  if (typeof value === "object" && value && wire !== undefined) origins.set(value, { type, value: wire, name });
  return value;
}

function zero(type: Type): unknown {
  switch (type.kind) {
    case "bool":
      return false;
    case "int":
    case "uint":
    case "float":
      return 0;
    case "string":
      return "";
    case "complex":
      return { real: 0, imaginary: 0 };
    case "bytes":
    case "slice":
      return convert(type, [], undefined);
    case "map": {
      const map = convert(type, [], undefined) as object;
      nilMaps.add(map);
      return map;
    }
    default:
      // Go always sends a struct or an array, so an omitted one is a nil pointer.
      return type.kind === "opaque" && type.name === "Time" ? new Date(ZERO_TIME) : null;
  }
}

function convert(type: Type, wire: Wire, name: string | undefined): unknown {
  const list = wire as Wire[];
  const bytes = wire as Uint8Array;
  switch (type.kind) {
    case "int":
    case "uint":
      return Number.isSafeInteger(Number(wire)) ? Number(wire) : wire;
    case "complex":
      return { real: list[0], imaginary: list[1] };
    case "string":
      // Go's strings can hold any bytes.
      return isUtf8(bytes) ? textOf(bytes) : new Uint8Array(bytes);
    case "bytes":
      return new Uint8Array(bytes);
    case "slice":
    case "array":
      return list.map((element) => toJs(type.element, element));
    case "map": {
      const pairs = (wire as [Wire, Wire][]).map(([key, to]) => [toJs(type.key, key), toJs(type.element, to)] as const);
      if (type.key.kind === "interface") return withDistinctKeys(pairs, wire as [Boxed | null, Wire][]);
      const textKeys = type.key.kind === "string" && pairs.every(([key]) => typeof key === "string");
      return textKeys ? Object.fromEntries(pairs) : new Map(pairs);
    }
    case "struct":
      return Object.fromEntries(type.fields.map((field, at) => [field.name, toJs(field.type, list[at])]));
    case "opaque":
      return (mayBeTime(type, name) && readTime(bytes)) || { goType: name ?? type.name, bytes: new Uint8Array(bytes) };
    default:
      return wire;
  }
}

export function hasUsualType(key: Boxed | null | undefined): boolean {
  return key?.name === "string" || key?.name === "int" || key?.name === "bool";
}

/** Go tells `1` from `int64(1)`. Of keys that read the same, the one of the usual type is bare, and the rest wrapped. */
function withDistinctKeys(pairs: (readonly [unknown, unknown])[], wire: [Boxed | null, Wire][]): Map<unknown, unknown> {
  const owners = new Map<unknown, number>();
  pairs.forEach(([key], at) => {
    if (!owners.has(key) || hasUsualType(wire[at]?.[0])) owners.set(key, at);
  });
  return new Map(
    pairs.map(([key, value], at) => {
      const boxed = wire[at]?.[0];
      return [owners.get(key) === at || !boxed ? key : new GoValue(boxed, key), value];
    }),
  );
}
