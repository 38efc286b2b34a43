import { BOOL, BYTES, COMPLEX, FLOAT, FLOAT32, INTERFACE, STRING, struct, TIME, type Type } from "./types.ts";

/** A Go type: a built-in one as Go writes it, such as `"int64"` or `"map[string][]string"`, or one from `goType`. */
export type GoType = string | NamedGoType;

/** A type of your own, from `goType`. */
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
  ["uintptr", { kind: "uint", bits: 64 }],
  ["float32", FLOAT32],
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

/** A struct's fields can be spelled `name` and `type` too, but none of them is a `Type`. */
function isNamed(given: unknown): given is NamedGoType {
  return typeof (given as NamedGoType | undefined)?.type?.kind === "string";
}

export function resolveType(given: GoType): NamedGoType {
  if (isNamed(given)) return given;
  if (typeof given !== "string") throw new TypeError('A Go type is a name such as "int64", or comes from goType().');
  const name = given.replace(/\b(?:byte|rune|any)\b|interface\{\}/g, (alias) => ALIASES[alias] ?? "interface {}");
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
  if (Array.isArray(definition)) {
    if (definition.length !== 1) throw new TypeError(`goType: the slice ${name} is a list of exactly one type.`);
    const element = resolveType(definition[0]).type;
    // gob sends any slice of bytes as one run.
    return { name, type: element.kind === "uint" && element.bits === 8 ? BYTES : { kind: "slice", element } };
  }
  if (typeof definition !== "object" || !definition || isNamed(definition))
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
    // An interface leaves the choice to the value in it; any other type overrules one stated before.
    this.value = value instanceof GoValue && this.as.type.kind !== "interface" ? value.value : value;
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
