import { intern } from "./intern.ts";

/** Headers as an object, a `Headers`, or a list of pairs. */
export type HeaderValues =
  Readonly<Record<string, string | readonly string[] | undefined>> | Iterable<readonly [string, string]>;

/** Names and values in turn, as Node's `writeHead` takes them. A name is there once; only `set-cookie` has a list. */
export type Fields = (string | string[])[];

/** A reply's headers, with the methods of the web's `Headers`. A name or value that HTTP cannot carry throws. */
export interface ReplyHeaders extends Iterable<[string, string]> {
  get(name: string): string | null;
  has(name: string): boolean;
  set(name: string, value: string): void;
  append(name: string, value: string): void;
  delete(name: string): void;
  getSetCookie(): string[];
}

export const TOKEN = /^[!#$%&'*+.^`|~\w-]+$/;
const FORBIDDEN_IN_VALUE = /[^\t\x20-\x7e\x80-\xff]/;

// Apps use the same few names for every reply, so each is checked and lowered once.
const checkedNames = new Map<string, string>();

export function headerName(name: string): string {
  let lower = checkedNames.get(name);
  if (lower !== undefined) return lower;
  if (typeof name !== "string" || !TOKEN.test(name)) {
    throw new TypeError(`${JSON.stringify(name)} is not a valid header name.`);
  }
  lower = intern(name.toLowerCase());
  if (checkedNames.size < 500) checkedNames.set(name, lower);
  return lower;
}

function headerValue(name: string, value: string): string {
  const text = `${value}`;
  if (!FORBIDDEN_IN_VALUE.test(text)) return text;
  throw new TypeError(
    `The header "${name}" holds a line break, a control character or a character outside Latin-1. Encode it first.`,
  );
}

export function indexOfField(fields: Fields, name: string): number {
  for (let at = 0; at < fields.length; at += 2) if (fields[at] === name) return at;
  return -1;
}

export class FieldList implements ReplyHeaders {
  readonly fields: Fields;

  constructor(fields: Fields) {
    this.fields = fields;
  }

  get(name: string): string | null {
    const at = indexOfField(this.fields, headerName(name));
    const value = at < 0 ? undefined : this.fields[at + 1];
    return Array.isArray(value) ? value.join(", ") : (value ?? null);
  }

  has(name: string): boolean {
    return indexOfField(this.fields, headerName(name)) >= 0;
  }

  set(name: string, value: string): void {
    const lower = headerName(name);
    const text = headerValue(lower, value);
    this.put(lower, lower === "set-cookie" ? [text] : text);
  }

  append(name: string, value: string): void {
    const lower = headerName(name);
    const text = headerValue(lower, value);
    // Copies of a reply share its list of cookies, so the list is replaced and never added to.
    if (lower === "set-cookie") this.put(lower, [...this.getSetCookie(), text]);
    else this.put(lower, this.has(lower) ? `${this.get(lower)}, ${text}` : text);
  }

  delete(name: string): void {
    const at = indexOfField(this.fields, headerName(name));
    if (at >= 0) this.fields.splice(at, 2);
  }

  getSetCookie(): string[] {
    const at = indexOfField(this.fields, "set-cookie");
    return at < 0 ? [] : [...(this.fields[at + 1] as string[])];
  }

  [Symbol.iterator](): Iterator<[string, string]> {
    const pairs: [string, string][] = [];
    for (let at = 0; at < this.fields.length; at += 2) {
      const name = this.fields[at] as string;
      const value = this.fields[at + 1] as string | string[];
      if (typeof value === "string") pairs.push([name, value]);
      else for (const one of value) pairs.push([name, one]);
    }
    return pairs.values();
  }

  appendAll(values: HeaderValues): void {
    for (const [name, value] of Symbol.iterator in values ? values : Object.entries(values)) {
      if (typeof value === "object") for (const one of value) this.append(name, one);
      else if (value !== undefined) this.append(name, value);
    }
  }

  private put(name: string, value: string | string[]): void {
    const at = indexOfField(this.fields, name);
    if (at < 0) this.fields.push(name, value);
    else this.fields[at + 1] = value;
  }
}

/** The headers that describe one connection and must not be passed on to another (RFC 9110 section 7.6.1). */
export const HOP_BY_HOP = ["connection", "keep-alive", "proxy-connection", "te", "transfer-encoding", "upgrade"];
