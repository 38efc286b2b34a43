import type { Context } from "../index.ts";

/** The deadline of one `timeout` for one request. Once it has passed, no reply from below it is sent. */
export class Deadline {
  readonly #outer: Deadline | undefined;
  #passed = false;

  constructor(c: Context) {
    this.#outer = innermost.get(c.state);
    innermost.set(c.state, this);
  }

  /** The deadline over a middleware. Ask before `next`, while none below it has begun. */
  static above(c: Context): Deadline | undefined {
    return innermost.get(c.state);
  }

  get passed(): boolean {
    return this.#passed || this.#outer?.passed === true;
  }

  pass(): void {
    this.#passed = true;
  }
}

// Keyed by `c.state`, which is one object for each request.
const innermost = new WeakMap<object, Deadline>();
