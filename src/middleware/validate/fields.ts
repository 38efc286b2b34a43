import { HttpError } from "../../index.ts";

export type Entry = readonly [name: string, value: string | File];

/** One place in the tree that field names spell out. An index is a key like any other, so it allocates nothing. */
export class Field {
  /** As the client wrote it, less a final `[]`. */
  readonly name: string;
  readonly values: (string | File)[] = [];
  children: Map<string, Field> | undefined = undefined;
  /** Whether it was sent as `name[]`. */
  listed = false;
  /** Whether it stands for one of the values that were sent under its name. */
  isItem = false;
  /** Once it is bound as a list, the field behind each item. */
  items: Field[] | undefined = undefined;
  /** Whether binding has found fault with it. */
  refused = false;

  constructor(name: string) {
    this.name = name;
  }
}

const STEP = /\.([^.[\]]+)|\[([^[\]]*)\]/y;

/** The keys in `a.b[0][c]`, each with the offset where it ends. A name of any other form is one key. */
function splitName(name: string, depth: number): [key: string, end: number][] {
  const first = name.search(/[.[]/);
  if (first <= 0) return [[name, name.length]];
  const steps: [string, number][] = [[name.slice(0, first), first]];
  for (STEP.lastIndex = first; STEP.lastIndex < name.length; ) {
    const match = STEP.exec(name);
    if (!match) return [[name, name.length]];
    if (steps.push([match[1] ?? match[2] ?? "", STEP.lastIndex]) > depth) {
      throw new HttpError(400, `The field "${name.slice(0, 60)}" is nested more than ${depth} levels deep.`);
    }
  }
  return steps;
}

/** Arranges fields by their names. `isWhole` picks the names whose dots and brackets mean nothing. */
export function fieldTree(entries: Iterable<Entry>, depth: number, isWhole: (name: string) => boolean): Field {
  const root = new Field("");
  root.children = new Map();
  for (const [name, value] of entries) {
    // What a browser sends for a file input that was left alone.
    if (typeof value !== "string" && value.name === "" && value.size === 0) continue;
    let field = root;
    for (const [key, end] of isWhole(name) ? [[name, name.length] as const] : splitName(name, depth)) {
      if (key === "" && end === name.length && field !== root) {
        field.listed = true;
        break;
      }
      field.children ??= new Map();
      const child = field.children.get(key) ?? new Field(name.slice(0, end));
      field.children.set(key, child);
      field = child;
    }
    field.values.push(value);
  }
  return root;
}
