import { checkOptions } from "../http/options.ts";
import { type Duration, toMilliseconds } from "../http/units.ts";
import { encrypting, signing } from "./envelope.ts";
import type { Keys } from "./keys.ts";

export type { Keys };

export interface SealerOptions {
  keys: Keys;
  /** What the values are for, such as `"password reset"`. Each purpose has keys of its own. */
  purpose: string;
  /** With false, values are only signed: anyone can read them, and nobody can change them. Default: true. */
  encrypt?: boolean;
  /** How long a value holds. Default: 30 days. */
  maxAge?: Duration;
}

export interface Sealer<Value = unknown> {
  /** URL-safe text that holds the value, as JSON, and opens only under the same name. */
  seal(name: string, value: Value, options?: { maxAge?: Duration }): string;
  /** Undefined for anything missing, changed or expired, or sealed under another name, purpose or key. */
  open(name: string, token: string | null | undefined): Opened<Value> | undefined;
}

export interface Opened<Value> {
  readonly value: Value;
  readonly expires: Date;
  /** True if it was sealed with an older key: seal it again before that key is retired. */
  readonly stale: boolean;
}

/**
 * Seals values for cookies and tokens.
 *
 * @example
 * const resets = sealer<{ userId: number }>({ keys: [process.env.KEY], purpose: "password reset", maxAge: "1h" });
 * const token = resets.seal("reset", { userId: 7 });
 * resets.open("reset", token)?.value.userId; // 7
 */
export function sealer<Value = unknown>(options: SealerOptions): Sealer<Value> {
  checkOptions("sealer", options, ["keys", "purpose", "encrypt", "maxAge"]);
  const { keys, purpose, encrypt = true, maxAge = "30d" } = options;
  // The prefix keeps users' purposes apart from those of the toolkit's own parts.
  const envelope = (encrypt ? encrypting : signing)(keys, `seal ${purpose}`);
  if (typeof purpose !== "string" || !purpose || Buffer.byteLength(purpose) > 256) {
    throw new TypeError('sealer: "purpose" must be a short text that says what the values are for.');
  }
  const lifetime = toMilliseconds(maxAge);

  return {
    seal(name, value, own = {}) {
      checkOptions("seal", own, ["maxAge"]);
      const text = JSON.stringify(value);
      if (text === undefined) throw new TypeError(`seal(name, value) needs a value that JSON can hold.`);
      return envelope.close(name, text, Date.now() + toMilliseconds(own.maxAge ?? lifetime));
    },
    open(name, token) {
      const letter = typeof token === "string" ? envelope.open(name, token) : undefined;
      return letter && { value: JSON.parse(letter.text), expires: new Date(letter.expires), stale: letter.stale };
    },
  };
}
