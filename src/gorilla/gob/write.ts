import { type Boxed, DEEPEST, DEFINITION, MOST_VALUES, PREDEFINED, type Type, type Typed, type Wire } from "./types.ts";

const FIRST_FREE_ID = 65;

/** A gob stream of one value. All types are defined ahead of it, which Go reads as well as its own order. */
export function writeGob({ type, value }: Typed): Buffer {
  const ids = new Map<Type, bigint>();
  let budget = MOST_VALUES;

  function idOf(one: Type): bigint {
    const predefined = PREDEFINED.findIndex(({ kind }) => kind === one.kind);
    if (predefined >= 0) return BigInt(predefined + 1);
    if (!ids.has(one)) ids.set(one, BigInt(FIRST_FREE_ID + ids.size));
    return ids.get(one) as bigint;
  }

  function whole(one: Type, wire: Wire, depth: number): Buffer {
    return Buffer.concat([uint(0).subarray(one.kind === "struct" ? 1 : 0), encode(one, wire, depth)]);
  }

  function encode(one: Type, wire: Wire, depth: number): Buffer {
    const list = wire as Wire[];
    const inside = (part: Type, held: Wire) => encode(part, held, depth + 1);
    // The reader's limits, counted as it counts them: what is written can be read again.
    if (one.kind === "struct") budget -= one.fields.length;
    else if ("element" in one) budget -= list.length * (one.kind === "map" ? 2 : 1);
    if (budget < 0) throw new RangeError(`it holds more than ${MOST_VALUES} values`);
    if (depth > DEEPEST) throw new RangeError(`it nests more than ${DEEPEST} deep`);
    switch (one.kind) {
      case "bool":
      case "uint":
        return uint(BigInt(wire as bigint | boolean));
      case "int":
        return int(wire as bigint);
      case "float":
        return float(wire as number);
      case "complex":
        return Buffer.concat((wire as number[]).map(float));
      case "slice":
      case "array":
        return Buffer.concat([uint(list.length), ...list.map((element) => inside(one.element, element))]);
      case "map": {
        const pairs = (wire as [Wire, Wire][]).flatMap(([key, to]) => [inside(one.key, key), inside(one.element, to)]);
        return Buffer.concat([uint(list.length), ...pairs]);
      }
      case "struct": {
        let last = -1;
        const fields = one.fields.flatMap((field, at) => {
          if (list[at] === undefined) return [];
          const step = at - last;
          last = at;
          return [uint(step), inside(field.type, list[at])];
        });
        return Buffer.concat([...fields, uint(0)]);
      }
      case "interface": {
        if (wire === null) return uint(0);
        const { name, type: inner, value: held } = wire as Boxed;
        return Buffer.concat([counted(Buffer.from(name)), int(idOf(inner)), counted(whole(inner, held, depth + 1))]);
      }
      default:
        return counted(wire as Uint8Array);
    }
  }

  function define(one: Type, id: bigint): Wire {
    const common = ["name" in one && one.name ? Buffer.from(one.name) : undefined, id];
    const inSlot = (slot: number, ...members: Wire[]) => [...new Array<undefined>(slot), [common, ...members]];
    switch (one.kind) {
      case "array":
        return inSlot(0, idOf(one.element), BigInt(one.length));
      case "slice":
        return inSlot(1, idOf(one.element));
      case "struct":
        return inSlot(
          2,
          one.fields.map((field) => [Buffer.from(field.name), idOf(field.type)]),
        );
      case "map":
        return inSlot(3, idOf(one.key), idOf(one.element));
      default:
        return inSlot(4 + (one as { method: number }).method);
    }
  }

  const last = counted(Buffer.concat([int(idOf(type)), whole(type, value, 0)]));
  const messages: Buffer[] = [];
  // Defining a type can add others to the map, and the loop reaches those too.
  for (const [one, id] of ids)
    messages.push(counted(Buffer.concat([int(-id), encode(DEFINITION, define(one, id), 0)])));
  return Buffer.concat([...messages, last]);
}

function counted(bytes: Uint8Array): Buffer {
  return Buffer.concat([uint(bytes.length), bytes]);
}

function uint(value: number | bigint): Buffer {
  if (value < 0x80) return Buffer.of(Number(value));
  const digits = value.toString(16);
  const bytes = Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex");
  return Buffer.of(0x100 - bytes.length, ...bytes);
}

function int(value: bigint): Buffer {
  return uint(value < 0n ? (~value << 1n) | 1n : value << 1n);
}

function float(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return uint(bytes.readBigUInt64LE());
}
