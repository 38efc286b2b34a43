import type { Matcher } from "./matcher.ts";

export interface Shape<T> {
  readonly matcher: Matcher;
  readonly value: T;
}

// Up to this many, trying each is cheaper than cutting keys out of the text.
const FEW = 4;

/**
 * Values filed under matchers. A text is tried only against the matchers whose literal start and end it shares, so a
 * thousand templates like `{user}.site7.example` cost no more than one.
 */
export class Shapes<T> {
  readonly #bySource = new Map<string, Shape<T>>();
  readonly #all: Shape<T>[] = [];
  /** One table for each pair of lengths that the literal ends have. */
  readonly #tables: { start: number; end: number; shapes: Map<string, Shape<T>[]> }[] = [];

  /** The value under this matcher or its like, made if there is none. */
  ensure(matcher: Matcher, create: () => T): T {
    const known = this.#bySource.get(matcher.source);
    if (known) return known.value;

    const shape = { matcher, value: create() };
    this.#bySource.set(matcher.source, shape);
    this.#all.push(shape);
    const { prefix, suffix } = matcher;
    let table = this.#tables.find(({ start, end }) => start === prefix.length && end === suffix.length);
    if (!table) {
      table = { start: prefix.length, end: suffix.length, shapes: new Map() };
      this.#tables.push(table);
    }
    const alike = table.shapes.get(prefix + suffix);
    if (alike) alike.push(shape);
    else table.shapes.set(prefix + suffix, [shape]);
    return shape.value;
  }

  /** Every shape that may match the text. The caller still has to test each. */
  candidates(text: string): readonly Shape<T>[] {
    if (this.#all.length <= FEW) return this.#all;
    const found: Shape<T>[] = [];
    for (const { start, end, shapes } of this.#tables) {
      if (start + end > text.length) continue;
      for (const shape of shapes.get(text.slice(0, start) + text.slice(text.length - end)) ?? []) found.push(shape);
    }
    return found;
  }
}
