import { faultOf, type PasswordParams } from "./scrypt-params.ts";

export interface StoredHash {
  readonly params: PasswordParams;
  readonly salt: Buffer;
  readonly key: Buffer;
}

const FORMAT = /^(\d{1,20})\$(\d{1,20})\$(\d{1,20})\$([\da-f]{0,4096})\$([\da-f]{0,4096})$/i;

/** The format of Go's simple-scrypt. */
export function formatHash({ params: { N, r, p }, salt, key }: StoredHash): string {
  return [N, r, p, salt.toString("hex"), key.toString("hex")].join("$");
}

/** Throws for what is not a hash, or is one that would cost too much. No message quotes the salt or the key. */
export function parseHash(where: string, hash: string): StoredHash {
  const [whole, N, r, p, salt = "", key = ""] = (typeof hash === "string" && FORMAT.exec(hash)) || [];
  if (!whole || salt.length % 2 || key.length % 2) {
    throw new TypeError(`${where}: the stored hash is not text of the form N$r$p$hexsalt$hexkey.`);
  }
  const params = { N: Number(N), r: Number(r), p: Number(p), saltLength: salt.length / 2, keyLength: key.length / 2 };
  const fault = faultOf(params);
  if (fault) throw new RangeError(`${where}: in the stored hash, ${fault}.`);
  return { params, salt: Buffer.from(salt, "hex"), key: Buffer.from(key, "hex") };
}
