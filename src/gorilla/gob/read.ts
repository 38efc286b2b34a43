import { DEEPEST, DEFINITION, MOST_VALUES, PREDEFINED, type Type, type Typed, textOf, type Wire } from "./types.ts";

type Fields = (Wire | undefined)[];

/** Reads the one value of a gob stream, as the documentation of Go's encoding/gob specifies it. */
export function readGob(bytes: Uint8Array): Typed {
  return new Reader(bytes).stream();
}

function malformed(reason: string): Error {
  return new Error(`it is not valid gob: ${reason}`);
}

class Reader {
  readonly #bytes: Uint8Array;
  readonly #definitions = new Map<bigint, Fields>();
  readonly #types = new Map(PREDEFINED.map((type, at) => [BigInt(at + 1), type]));
  #at = 0;
  #budget = MOST_VALUES;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  stream(): Typed {
    this.#count();
    const type = this.#typeSequence(0);
    const value = this.#whole(type, 0);
    if (this.#at < this.#bytes.length) throw malformed("bytes follow its value");
    return { type, value };
  }

  /** Definitions, then a value's type. A definition ends its message, even within a value, so a length follows each. */
  #typeSequence(depth: number): Type {
    for (let id = this.#int(); ; id = this.#int()) {
      if (id >= 0n) return this.#resolve(id, depth);
      if (this.#definitions.has(-id) || this.#types.has(-id)) throw malformed(`the type ${-id} is defined twice`);
      this.#definitions.set(-id, this.#value(DEFINITION, 0) as Fields);
      this.#count();
    }
  }

  #resolve(id: Wire | undefined, depth: number): Type {
    const known = this.#types.get(id as bigint);
    if (known) return known;
    const forms = this.#definitions.get(id as bigint) ?? [];
    const form = forms.findIndex(Boolean);
    if (form < 0) throw malformed(`the type ${id ?? 0} is not defined`);
    if (depth > DEEPEST) throw malformed(`its types nest more than ${DEEPEST} deep`);
    const [common, first, second] = forms[form] as Fields;
    const name = textOf((common as Fields | undefined)?.[0]);
    const inner = (other: Wire | undefined) => this.#resolve(other, depth + 1);
    const field = ([label, other]: Fields) => ({ name: textOf(label), type: inner(other) });

    // It is listed before it is filled in, since it may contain itself.
    const type = {} as Type;
    const fill = (members: Type) => Object.assign(type, members);
    this.#types.set(id as bigint, type);
    if (form === 0) return fill({ kind: "array", element: inner(first), length: Number(second ?? 0) });
    if (form === 1) return fill({ kind: "slice", element: inner(first) });
    if (form === 2) return fill({ kind: "struct", name, fields: ((first ?? []) as Fields[]).map(field) });
    if (form === 3) return fill({ kind: "map", key: inner(first), element: inner(second) });
    return fill({ kind: "opaque", name, method: form - 4 });
  }

  /** A value that stands alone is framed as a struct, if it is not one. */
  #whole(type: Type, depth: number): Wire {
    if (type.kind !== "struct" && this.#uint() !== 0n) throw malformed("a value does not start with 0");
    return this.#value(type, depth);
  }

  #value(type: Type, depth: number): Wire {
    if (depth > DEEPEST) throw malformed(`it nests more than ${DEEPEST} deep`);
    switch (type.kind) {
      case "bool":
        return this.#uint() !== 0n;
      case "int":
        return this.#int();
      case "uint":
        return this.#uint();
      case "float":
        return this.#float();
      case "complex":
        return [this.#float(), this.#float()];
      case "slice":
      case "array": {
        const length = this.#count();
        if (type.kind === "array" && length !== type.length) throw malformed("an array has the wrong length");
        this.#spend(length);
        return Array.from({ length }, () => this.#value(type.element, depth + 1));
      }
      case "map": {
        const length = this.#count();
        this.#spend(2 * length);
        return Array.from({ length }, () => [this.#value(type.key, depth + 1), this.#value(type.element, depth + 1)]);
      }
      case "struct":
        return this.#struct(type.fields, depth + 1);
      case "interface":
        return this.#boxed(depth + 1);
      default:
        return this.#run();
    }
  }

  #struct(fields: { type: Type }[], depth: number): Wire {
    this.#spend(fields.length);
    const values: Fields = fields.map(() => undefined);
    for (let at = -1, step = this.#uint(); step > 0n; step = this.#uint()) {
      at += Number(step);
      const field = fields[at];
      if (!field) throw malformed("a struct has a field that its type has not");
      values[at] = this.#value(field.type, depth);
    }
    return values;
  }

  #boxed(depth: number): Wire {
    const name = textOf(this.#run());
    if (name === "") return null;
    const type = this.#typeSequence(0);
    this.#count();
    return { name, type, value: this.#whole(type, depth) };
  }

  /** Called before room is made for the values. */
  #spend(values: number): void {
    this.#budget -= values;
    if (this.#budget < 0) throw malformed(`it holds more than ${MOST_VALUES} values`);
  }

  #run(): Uint8Array {
    const length = this.#count();
    this.#at += length;
    return new Uint8Array(this.#bytes.subarray(this.#at - length, this.#at));
  }

  /** A length, of things that each take at least a byte. */
  #count(): number {
    const count = Number(this.#uint());
    if (count > this.#bytes.length - this.#at) throw malformed("a length passes its end");
    return count;
  }

  #float(): number {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(this.#uint());
    return bytes.readDoubleBE();
  }

  #int(): bigint {
    const bits = this.#uint();
    return bits & 1n ? ~(bits >> 1n) : bits >> 1n;
  }

  #uint(): bigint {
    const first = this.#byte();
    if (first < 0x80) return BigInt(first);
    if (first < 0xf8) throw malformed("a number has more than 8 bytes");
    let value = 0n;
    for (let left = 0x100 - first; left > 0; left--) value = (value << 8n) | BigInt(this.#byte());
    return value;
  }

  #byte(): number {
    const byte = this.#bytes[this.#at++];
    if (byte === undefined) throw malformed("it ends too soon");
    return byte;
  }
}
