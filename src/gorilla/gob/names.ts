import { BOOL, BYTES, COMPLEX, FLOAT, INTERFACE, STRING, struct, TIME, type Type } from "./types.ts";

/** A Go type: a built-in one as Go writes it, such as `"int64"` or `"map[string][]string"`, or one from `goType`. */
export type GoType = string | NamedGoType;

export interface NamedGoType {
  /** The name under which Go has registered it. */
  readonly name: string;
  /** @internal */
  readonly type: Type;
}

const SIMPLE = new Map<string, Type>([
  ["bool", BOOL],
  ["string", STRING],
  ["[]uint8", BYTES],
  ["float32", FLOAT],
  ["float64", FLOAT],
  ["complex64", COMPLEX],
  ["complex128", COMPLEX],
  ["interface {}", INTERFACE],
  ["time.Time", TIME],
  ["time.Duration", { kind: "int", bits: 64 }],
]);

/** The type that a built-in name stands for. */
export function parseType(name: string): Type | undefined {
  const simple = SIMPLE.get(name);
  if (simple || name.length > 200) return simple;
  const integer = /^(u?)int(8|16|32|64)?$/.exec(name);
  if (integer) return { kind: integer[1] ? "uint" : "int", bits: Number(integer[2] ?? 64) };
  const [, length, keyName, rest] = /^(?:\[(\d*)\]|map\[([^\]]+)\])(.+)$/.exec(name) ?? [];
  const element = rest === undefined ? undefined : parseType(rest);
  if (!element) return undefined;
  if (keyName === undefined)
    return length ? { kind: "array", element, length: Number(length) } : { kind: "slice", element };
  const key = parseType(keyName);
  return key && { kind: "map", key, element };
}

const ALIASES: Record<string, string> = { byte: "uint8", rune: "int32", any: "interface {}" };

export function resolveType(given: GoType): NamedGoType {
  if (typeof given === "object" && given?.type) return given;
  const name = String(given).replace(
    /\b(?:byte|rune|any)\b|interface\{\}/g,
    (alias) => ALIASES[alias] ?? "interface {}",
  );
  const type = parseType(name);
  if (type) return { name, type };
  throw new TypeError(`"${name}" is not a built-in Go type. Describe a type of your own with goType().`);
}

/**
 * Describes a type of your own: a struct by its fields, a slice as a list of one type, or any other by the type under
 * it. `name` is what `gob.Register` calls it: `*pkg.Type` for a pointer, and otherwise `import/path.Type`.
 *
 * @example const Person = goType("*main.Person", { Name: "string", Age: "int", Roles: "[]string" });
 */
export function goType(
  name: string,
  definition: GoType | readonly [GoType] | Readonly<Record<string, GoType>>,
): NamedGoType {
  if (typeof name !== "string" || !name) throw new TypeError("goType: give the name that Go has registered.");
  if (Array.isArray(definition)) return { name, type: { kind: "slice", element: resolveType(definition[0]).type } };
  if (typeof definition === "string" || "type" in definition)
    return { name, type: resolveType(definition as GoType).type };
  const fields = Object.entries(definition).map(([field, type]) => {
    if (/^\p{Lu}/u.test(field)) return [field, resolveType(type).type];
    throw new TypeError(`goType: Go sees only fields that start with a capital, and "${field}" of ${name} does not.`);
  });
  return { name, type: struct(name.replace(/.*\./, ""), Object.fromEntries(fields)) };
}

/** A value with the Go type that it is to be written as. */
export class GoValue {
  /** @internal */
  readonly as: NamedGoType;
  readonly value: unknown;

  constructor(type: GoType, value: unknown) {
    this.as = resolveType(type);
    this.value = value;
  }
}

/**
 * States the Go type of one value, at any depth.
 *
 * @example codec.encode("session", new Map([["id", goValue("int64", 42)]]));
 */
export function goValue<Value>(type: GoType, value: Value): Value {
  // It stands in for the value wherever one is written, and is read back as the value itself.
  return new GoValue(type, value) as Value;
}
