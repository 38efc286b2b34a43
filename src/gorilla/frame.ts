import { createCipheriv, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { checkOptions, type Duration, toSeconds } from "../index.ts";

/** The keys that Go is given, as text or bytes. */
export interface KeyPair {
  readonly hash: string | Uint8Array | undefined;
  /** 16, 24 or 32 bytes. Without it, values are signed and not encrypted. */
  readonly block?: string | Uint8Array;
}

export interface FrameOptions {
  /** The first pair writes, and all read. */
  keys: readonly KeyPair[];
  /** How old a value may be; 0 for any age. Default: 30 days. */
  maxAge?: Duration;
  /** How many characters it may have; 0 for any number. Default: 4,096. */
  maxLength?: number;
}

/** Why a value could not be encoded or decoded. */
export class SecureCookieError extends Error {
  override readonly name = "SecureCookieError";
  readonly reason: "length" | "format" | "mac" | "expired" | "content";

  constructor(reason: SecureCookieError["reason"], message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

interface Pair {
  hash: Buffer;
  block: Buffer | undefined;
}

const BAR = 0x7c;
const IV = 16;

/** securecookie's signing, encryption and dating of bytes. */
export class Frame {
  /** In seconds. */
  readonly maxAge: number;
  readonly #pairs: Pair[];
  readonly #maxLength: number;

  constructor(where: string, { keys, maxAge = "30d", maxLength = 4096 }: FrameOptions) {
    if (!Array.isArray(keys) || keys.length === 0) throw new TypeError(`${where}: give keys: [{ hash, block }].`);
    if (!Number.isInteger(maxLength) || maxLength < 0) throw new TypeError(`${where}: maxLength must be a count.`);
    this.#pairs = keys.map((pair, at) => readPair(`${where}: keys[${at}]`, pair));
    this.maxAge = toSeconds(maxAge);
    this.#maxLength = maxLength || Number.POSITIVE_INFINITY;
  }

  close(name: string, content: Uint8Array): string {
    const { hash, block } = this.#pairs[0] as Pair;
    const iv = randomBytes(IV);
    const payload = block ? Buffer.concat([iv, counterMode(block, iv, content)]) : Buffer.from(content);
    const signed = Buffer.from(`${Math.floor(Date.now() / 1000)}|${toBase64(payload)}`);
    const text = toBase64(Buffer.concat([signed, Buffer.of(BAR), sign(hash, name, signed)]));
    this.#checkLength(name, text);
    return text;
  }

  /** Gives what `read` makes of the content, which it sees only once the MAC has held. */
  open<T>(name: string, text: string, read: (content: Buffer) => T): { value: T; time: number; stale: boolean } {
    const refuse = (reason: SecureCookieError["reason"], why: string, cause?: unknown) =>
      new SecureCookieError(reason, `The value of ${JSON.stringify(name)} cannot be decoded: ${why}.`, { cause });
    if (typeof text !== "string") throw refuse("format", "it is missing");
    this.#checkLength(name, text);
    const bytes = Buffer.from(text, "base64url");
    const first = bytes.indexOf(BAR);
    // The MAC is raw and may hold a bar itself, so the second bar is the last one that counts.
    const second = bytes.indexOf(BAR, first + 1);
    const mac = bytes.subarray(second + 1);
    if (toBase64(bytes) !== text || second < 0 || mac.length !== 32) throw refuse("format", "it is not securecookie's");

    const signed = bytes.subarray(0, second);
    const pairs = this.#pairs.filter(({ hash }) => timingSafeEqual(sign(hash, name, signed), mac));
    if (pairs.length === 0) throw refuse("mac", "it was changed, or written with another key or name");
    const time = Number(bytes.toString("latin1", 0, first));
    if (!Number.isSafeInteger(time)) throw refuse("format", "its time is not a number");
    if (this.maxAge > 0 && time < Math.floor(Date.now() / 1000) - this.maxAge)
      throw refuse("expired", "it has expired");

    const payload = Buffer.from(bytes.toString("latin1", first + 1, second), "base64url");
    let failure: unknown;
    // Pairs can share a hash key and differ in the block key.
    for (const pair of pairs) {
      try {
        const content = pair.block ? counterMode(pair.block, payload.subarray(0, IV), payload.subarray(IV)) : payload;
        return { value: read(content), time: time * 1000, stale: pair !== this.#pairs[0] };
      } catch (error) {
        failure = error;
      }
    }
    throw refuse("content", `${(failure as Error).message}. Check the block key and the serializer`, failure);
  }

  /** The same, with `undefined` for a value that is refused. */
  tryOpen<T>(name: string, text: string, read: (content: Buffer) => T) {
    try {
      return this.open(name, text, read);
    } catch (error) {
      if (error instanceof SecureCookieError) return undefined;
      throw error;
    }
  }

  #checkLength(name: string, { length }: string): void {
    if (length <= this.#maxLength) return;
    const detail = `takes ${length} characters, and maxLength is ${this.#maxLength}`;
    throw new SecureCookieError("length", `The value of ${JSON.stringify(name)} ${detail}. A server store holds more.`);
  }
}

function readPair(where: string, pair: KeyPair): Pair {
  const isKey = (key: unknown): key is string | Uint8Array => typeof key === "string" || key instanceof Uint8Array;
  if (!isKey(pair?.hash) || pair.hash.length === 0) throw new TypeError(`${where} needs a hash key, as in { hash }.`);
  checkOptions(where, pair, ["hash", "block"]);
  const hash = Buffer.from(pair.hash);
  if (pair.block === undefined) return { hash, block: undefined };
  const block = isKey(pair.block) ? Buffer.from(pair.block) : undefined;
  if (block && [16, 24, 32].includes(block.length)) return { hash, block };
  throw new TypeError(`${where}: a block key has 16, 24 or 32 bytes, not ${block?.length}. For none, leave it out.`);
}

function sign(key: Buffer, name: string, signed: Buffer): Buffer {
  return createHmac("sha256", key).update(`${name}|`).update(signed).digest();
}

function counterMode(key: Buffer, iv: Buffer, bytes: Uint8Array): Buffer {
  return createCipheriv(`aes-${key.length * 8}-ctr`, key, iv).update(bytes);
}

function toBase64(bytes: Buffer): string {
  return bytes.toString("base64").replaceAll("+", "-").replaceAll("/", "_");
}
