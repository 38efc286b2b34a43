import { checkOptions } from "./options.ts";
import { type Size, toBytes } from "./units.ts";

/** How much one request may send. */
export interface Limits {
  /** The body, both as sent and after decompression; more is a 413. Default: 1 MiB. */
  body?: Size;
  /** Fields in a form or a query; more is a 400. Default: 1,000. */
  fields?: number;
  /** Levels of nesting in JSON or in a field's name; more is a 400. Default: 64. */
  depth?: number;
}

export type LimitValues = Readonly<Record<keyof Limits, number>>;

export const DEFAULT_LIMITS: LimitValues = { body: 2 ** 20, fields: 1000, depth: 64 };

/** Checks the limits that are given, and turns each into a number. */
export function readLimits(limits: Limits): Partial<LimitValues> {
  checkOptions("limits", limits, Object.keys(DEFAULT_LIMITS));
  const values: Partial<Record<keyof Limits, number>> = {};
  if (limits.body !== undefined) values.body = toBytes(limits.body);
  for (const name of ["fields", "depth"] as const) {
    const count = limits[name];
    if (count === undefined) continue;
    if (!Number.isInteger(count) || count < 0) throw new TypeError(`limits.${name} must be a whole number: ${count}.`);
    values[name] = count;
  }
  return values;
}
