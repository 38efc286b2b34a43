import { checkOptions } from "../index.ts";
import { Frame, type FrameOptions, SecureCookieError } from "./frame.ts";
import { toTyped } from "./gob/from-js.ts";
import { readGob } from "./gob/read.ts";
import { fromTyped } from "./gob/to-js.ts";
import { writeGob } from "./gob/write.ts";
import { readJson, writeJson } from "./json.ts";

export interface SecureCookieOptions extends FrameOptions {
  /** Default: `gob`, as in Go. */
  serializer?: "gob" | "json";
}

export interface SecureCookie {
  encode(name: string, value: unknown): string;
  /** Throws a `SecureCookieError` that says why a value is refused. */
  decode(name: string, text: string): unknown;
}

const SERIALIZERS = {
  gob: {
    write: (value: unknown) => writeGob(toTyped(value)),
    read: (bytes: Buffer) => fromTyped(readGob(bytes)),
  },
  json: { write: writeJson, read: readJson },
};

/**
 * Reads and writes the values of gorilla/securecookie.
 *
 * @example
 * const codec = secureCookie({ keys: [{ hash: process.env.HASH_KEY, block: process.env.BLOCK_KEY ?? "" }] });
 * codec.decode("prefs", codec.encode("prefs", goValue("map[string]string", { theme: "dark" })));
 */
export function secureCookie(options: SecureCookieOptions): SecureCookie {
  checkOptions("secureCookie", options ?? {}, ["keys", "maxAge", "maxLength", "serializer"]);
  const frame = new Frame("secureCookie", options ?? {});
  const { write, read } = SERIALIZERS[serializerOf("secureCookie", options)];

  function serialize(name: string, value: unknown): Buffer {
    try {
      return write(value);
    } catch (cause) {
      const message = `The value of ${JSON.stringify(name)} cannot be encoded: ${(cause as Error).message}.`;
      throw new SecureCookieError("content", message, { cause });
    }
  }
  return {
    encode: (name, value) => frame.close(name, serialize(name, value)),
    decode: (name, text) => frame.open(name, text, read).value,
  };
}

export function serializerOf(where: string, { serializer = "gob" }: SecureCookieOptions): "gob" | "json" {
  if (serializer === "gob" || serializer === "json") return serializer;
  throw new TypeError(`${where}: the serializer is "gob" or "json".`);
}
