import type { Context } from "../index.ts";

// Keyed by `c.state`, which is one object for each request.
const claimed = new WeakMap<object, string>();

/** Says that a form field of this request holds a CSRF token, and so is none of a schema's business. */
export function claimTokenField(c: Context, name: string): void {
  claimed.set(c.state, name);
}

export function isTokenField(c: Context, name: string): boolean {
  return name === "_csrf" || name === "gorilla.csrf.Token" || name === claimed.get(c.state);
}
