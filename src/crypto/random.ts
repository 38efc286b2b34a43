import { randomFillSync } from "node:crypto";

// One call to the generator costs more than encrypting a cookie, so its bytes are drawn in bulk.
const pool = Buffer.alloc(4096);
let used = pool.length;

/** Fresh random bytes, valid until the next call. */
export function random(size: number): Buffer {
  if (used + size > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += size;
  return pool.subarray(used - size, used);
}

export function randomText(size: number): string {
  return random(size).toString("base64url");
}
