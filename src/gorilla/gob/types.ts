/** A Go type, as far as gob describes it. Types can refer to themselves. */
export type Type =
  | { kind: "bool" | "float" | "complex" | "bytes" | "string" | "interface" }
  /** The stream does not say how wide an integer is; a type's name sometimes does. */
  | { kind: "int" | "uint"; bits: number }
  | { kind: "slice"; element: Type }
  | { kind: "array"; element: Type; length: number }
  | { kind: "map"; key: Type; element: Type }
  | { kind: "struct"; name: string; fields: { name: string; type: Type }[] }
  /** A type that encodes itself. `method` counts GobEncode, MarshalBinary and MarshalText from 0. */
  | { kind: "opaque"; name: string; method: number };

/**
 * A value exactly as gob has it. Integers are bigints; strings, and what encodes itself, are bytes. A map is a list of
 * pairs, a complex number one pair, and a struct a list in which omitted fields are undefined.
 */
export type Wire = boolean | bigint | number | Uint8Array | (Wire | undefined)[] | Boxed | null;

export interface Typed {
  readonly type: Type;
  readonly value: Wire;
}

/** A value in an interface, with the name under which Go has registered its type. */
export interface Boxed extends Typed {
  readonly name: string;
}

export const BOOL: Type = { kind: "bool" };
export const INT: Type = { kind: "int", bits: 64 };
export const BYTES: Type = { kind: "bytes" };
export const STRING: Type = { kind: "string" };
export const FLOAT: Type = { kind: "float" };
/** The same on the wire, but Go refuses a number that is too large for it. */
export const FLOAT32: Type = { kind: "float" };
export const COMPLEX: Type = { kind: "complex" };
export const INTERFACE: Type = { kind: "interface" };
export const TIME: Type = { kind: "opaque", name: "Time", method: 0 };

/** The types that have the ids 1 to 8. */
export const PREDEFINED: Type[] = [BOOL, INT, { kind: "uint", bits: 64 }, FLOAT, BYTES, STRING, COMPLEX, INTERFACE];

export function struct(name: string, fields: Record<string, Type>): Type {
  return { kind: "struct", name, fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })) };
}

const common = struct("CommonType", { Name: STRING, Id: INT });
const encoder = struct("gobEncoderType", { common });

/** The type of the values that define all other types. */
export const DEFINITION = struct("wireType", {
  array: struct("arrayType", { common, Elem: INT, Len: INT }),
  slice: struct("sliceType", { common, Elem: INT }),
  struct: struct("structType", {
    common,
    Field: { kind: "slice", element: struct("field", { Name: STRING, Id: INT }) },
  }),
  map: struct("mapType", { common, Key: INT, Elem: INT }),
  gobEncoder: encoder,
  binaryMarshaler: encoder,
  textMarshaler: encoder,
});

export const DEEPEST = 100;
// One byte can stand for a struct of many zero fields, so the input's length alone does not bound the result.
export const MOST_VALUES = 200_000;

/** Whether a value of one type is laid out as a value of the other. Names of types and widths do not count. */
export function sameShape(one: Type, other: Type, assumed = new Map<Type, Set<Type>>()): boolean {
  if (one === other || assumed.get(one)?.has(other)) return true;
  assumed.set(one, (assumed.get(one) ?? new Set<Type>()).add(other));
  const [ours, theirs] = [partsOf(one), partsOf(other)];
  if (one.kind !== other.kind || ours.length !== theirs.length) return false;
  return ours.every((part, at) =>
    typeof part === "object" ? sameShape(part, theirs[at] as Type, assumed) : part === theirs[at],
  );
}

function partsOf(type: Type): (Type | string)[] {
  if (type.kind === "struct") return type.fields.flatMap((field) => [field.name, field.type]);
  if (type.kind === "map") return [type.key, type.element];
  return "element" in type ? [type.element] : [];
}

export function textOf(bytes: Wire | undefined): string {
  return bytes ? Buffer.from(bytes as Uint8Array).toString() : "";
}
