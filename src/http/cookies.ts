import { stringifySetCookie } from "cookie";
import { checkOptions } from "./options.ts";
import { type Duration, toSeconds } from "./units.ts";

export interface CookieOptions {
  /** How long the browser keeps it; 0 removes it. Default: until the browser closes. */
  maxAge?: Duration;
  expires?: Date;
  /** Default: this host alone. */
  domain?: string | undefined;
  /** Default: `/`. */
  path?: string;
  /** Default: true, so scripts cannot read it. */
  httpOnly?: boolean;
  /** Default: true, so it travels only over HTTPS and to localhost. */
  secure?: boolean;
  /** Default: `lax`. */
  sameSite?: "lax" | "strict" | "none";
  partitioned?: boolean;
}

const OPTIONS = ["maxAge", "expires", "domain", "path", "httpOnly", "secure", "sameSite", "partitioned"];

// Browsers drop a cookie whose name and value pass this (RFC 6265 section 6.1).
const LARGEST_COOKIE = 4096;

/** A `Set-Cookie` value. Throws for any cookie that a browser would drop in silence. */
export function formatCookie(name: string, value: string, options: CookieOptions = {}): string {
  checkOptions("A cookie", options, OPTIONS);
  const { maxAge, expires, domain, path = "/", httpOnly = true, secure = true, sameSite = "lax" } = options;
  const { partitioned } = options;
  const refuse = (reason: string) => new TypeError(`The cookie ${JSON.stringify(name)} ${reason}.`);

  if (typeof value !== "string") throw refuse(`needs text as its value, not ${typeof value}`);
  if (!secure && (sameSite === "none" || partitioned || /^__(secure|host)-/i.test(name))) {
    throw refuse("must be secure: browsers require that with SameSite=None, Partitioned, __Secure- and __Host-");
  }
  if (/^__host-/i.test(name) && (domain || path !== "/")) throw refuse('must have the path "/" and no domain');

  const line = stringifySetCookie({
    name,
    value,
    maxAge: maxAge === undefined ? undefined : toSeconds(maxAge),
    expires,
    domain,
    path,
    httpOnly,
    secure,
    sameSite,
    partitioned,
  });
  const size = line.indexOf(";") - "=".length;
  if (size > LARGEST_COOKIE) throw refuse(`takes ${size} bytes, and browsers keep at most ${LARGEST_COOKIE}`);
  return line;
}
