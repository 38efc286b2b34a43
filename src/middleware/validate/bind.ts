import { Field } from "./fields.ts";
import { readScalar, Unreadable } from "./scalars.ts";
import { ANY, allows, choicesOf, type ObjectChoice, type Shape, union } from "./shape.ts";

/** A field that could not be bound. */
export interface Refusal {
  readonly path: readonly (string | number)[];
  readonly message: string;
}

const INDEX = /^(?:0|[1-9]\d*)$/;

/** Turns one request's fields into the value that a shape asks for. Each field is visited once. */
export class Binding {
  readonly refusals: Refusal[] = [];
  readonly #path: (string | number)[] = [];
  readonly #controls: boolean;

  /** `controls`: the fields may come from an HTML form, which sends nothing for a box that is not ticked. */
  constructor(controls: boolean) {
    this.#controls = controls;
  }

  root(field: Field, shape: Shape): unknown {
    return this.#object(field, choicesOf(shape, "object"));
  }

  #bind(key: string | number, field: Field, shape: Shape): unknown {
    this.#path.push(key);
    const value = field.children ? this.#parent(field, field.children, shape) : this.#leaf(field, shape);
    this.#path.pop();
    return value;
  }

  #parent(field: Field, children: Map<string, Field>, shape: Shape): unknown {
    if (field.values.length > 0) return this.#refuse(field, "Sent both as a value and as a group of fields");
    if (children.has("")) return this.#refuse(field, "Expected an index between the brackets, such as [0]");
    const objects = choicesOf(shape, "object");
    const indexed = [...children.keys()].every((key) => INDEX.test(key));
    if (!indexed || (objects.length > 0 && !allows(shape, "array"))) return this.#object(field, objects);
    // Compared as text, since an index may be too long for a number.
    const sorted = [...children].sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1));
    return this.#list(field, sorted, shape);
  }

  #leaf(field: Field, shape: Shape): unknown {
    const { values, listed } = field;
    const lists = allows(shape, "array");
    const single = shape.some(({ kind }) => kind !== "array" && kind !== "null" && kind !== "object");
    // An item that is itself a list would otherwise be wrapped for ever, under a list that contains itself.
    if (!field.isItem && (values.length > 1 || listed ? lists || allows(shape, "any") : lists && !single)) {
      const items = values.map((value, index): [string, Field] => {
        const item = new Field(field.name);
        item.values.push(value);
        item.isItem = true;
        return [String(index), item];
      });
      return this.#list(field, items, shape);
    }
    if (values.length > 1) return this.#refuse(field, `Expected one value, but ${values.length} were sent`);
    const [sent] = values;
    const value = typeof sent === "string" ? readScalar(sent, shape) : sent;
    return value instanceof Unreadable ? this.#refuse(field, value.message) : value;
  }

  /** A list closes its gaps. The places of a tuple stay where they are. */
  #list(field: Field, sent: [index: string, item: Field][], shape: Shape): unknown[] {
    const lists = choicesOf(shape, "array");
    const fixed = Math.max(0, ...lists.map((list) => list.fixed));
    const values: unknown[] = [];
    field.items = [];
    for (const [index, item] of sent) {
      while (values.length < Math.min(Number(index), fixed)) values.push(undefined);
      const at = values.length;
      const itemShape = lists.length > 0 ? union(lists.map((list) => list.item(at))) : ANY;
      const value = this.#bind(at, item, itemShape);
      if (value === undefined && !item.refused && at >= fixed) continue;
      values.push(value === undefined && allows(itemShape, "null") ? null : value);
      field.items[at] = item;
    }
    return values;
  }

  #object(field: Field, all: ObjectChoice[]): Record<string, unknown> {
    const objects = all.length > 1 ? bestFits(field, all) : all;
    const result: Record<string, unknown> = {};
    for (const [key, child] of field.children ?? []) {
      if (key === "__proto__") {
        child.refused = true;
        this.refusals.push({ path: [...this.#path, key], message: "This name is not allowed" });
        continue;
      }
      const value = this.#bind(key, child, memberOf(objects, key));
      if (value !== undefined) result[key] = value;
    }
    if (this.#controls) fillUnsent(result, objects, field, []);
    return result;
  }

  #refuse(field: Field, message: string): undefined {
    field.refused = true;
    this.refusals.push({ path: [...this.#path], message });
  }
}

export function memberOf(objects: readonly ObjectChoice[], key: string): Shape {
  const naming = objects.length > 1 ? objects.filter(({ names, open }) => open || names.has(key)) : objects;
  return naming.length > 0 ? union(naming.map((object) => object.member(key))) : ANY;
}

/** Gives each required member that has no value the one that a form means by sending none. */
function fillUnsent(result: Record<string, unknown>, objects: ObjectChoice[], field: Field | undefined, outer: Shape) {
  for (const key of objects[0]?.required ?? []) {
    if (Object.hasOwn(result, key) || key === "__proto__") continue;
    if (!objects.every(({ required }) => required.includes(key))) continue;
    const shape = memberOf(objects, key);
    const sentBlank = field?.children?.has(key);
    const [only] = shape.length === 1 ? shape : [];
    if (sentBlank && allows(shape, "null")) result[key] = null;
    else if (allows(shape, "boolean")) result[key] = false;
    else if (allows(shape, "null")) result[key] = null;
    else if (only?.kind === "array") result[key] = [];
    else if (only?.kind === "object" && !outer.includes(only)) {
      const group = {};
      fillUnsent(group, [only], undefined, [...outer, only]);
      result[key] = group;
    }
  }
}

/**
 * The branches of a union that fit best: first by their literal members, then by the names that they know.
 * Only this level is looked at, because trying each branch in full takes exponential time on a recursive union.
 */
function bestFits(field: Field, objects: ObjectChoice[]): ObjectChoice[] {
  const children = field.children ?? new Map<string, Field>();
  const scores = objects.map((object) => {
    let score = 0;
    for (const name of object.names) {
      const child = children.get(name);
      const shape = object.member(name);
      const [text] = child?.values ?? [];
      if (child) score += 2;
      else if (object.required.includes(name) && !allows(shape, "boolean")) score -= 1;
      if (typeof text !== "string" || !shape.every(({ kind }) => kind === "literal")) continue;
      const value = readScalar(text, shape);
      if (value !== undefined && !choicesOf(shape, "literal").some((literal) => literal.value === value)) score -= 1e6;
    }
    return score;
  });
  const best = Math.max(...scores);
  return objects.filter((_, at) => scores[at] === best);
}
