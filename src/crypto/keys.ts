import { createSecretKey, hkdfSync, type KeyObject } from "node:crypto";

/** Secrets of at least 32 bytes each. The first writes, and all read. */
export type Keys = readonly (string | Uint8Array | undefined)[];

const SHORTEST = 32;
const ADVICE = "Make one with `npx virunga keygen` or `openssl rand -base64 32`, and keep it out of your code.";

/** `undefined` passes the compiler, so that an environment variable can be given as it is, and fails here. */
export function readKeys(keys: Keys): Buffer[] {
  if (!Array.isArray(keys) || keys.length === 0) {
    throw new TypeError(`"keys" must be a list of at least one key. ${ADVICE}`);
  }
  return Array.from(keys, (key: Keys[number], at) => {
    if (typeof key !== "string" && !(key instanceof Uint8Array)) {
      throw new TypeError(`keys[${at}] is missing, or is neither text nor bytes. ${ADVICE}`);
    }
    if (key.length >= SHORTEST) return Buffer.from(key);
    throw new TypeError(`keys[${at}] is ${key.length} long, and needs at least ${SHORTEST}. ${ADVICE}`);
  });
}

export function deriveKey(key: Buffer, salt: string, purpose: string): KeyObject {
  return createSecretKey(Buffer.from(hkdfSync("sha256", key, salt, purpose, 32)));
}
