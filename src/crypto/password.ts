import { randomBytes, timingSafeEqual } from "node:crypto";
import { deriveKey, inTurn } from "./scrypt.ts";
import { formatHash, parseHash, type StoredHash } from "./scrypt-format.ts";
import { memoryOf, type PasswordParams, resolveParams, workOf } from "./scrypt-params.ts";

export { type CalibrateOptions, calibrate } from "./password-calibrate.ts";
export { PasswordQueueFullError } from "./scrypt.ts";
export type { PasswordParams } from "./scrypt-params.ts";

const MAX_BYTES = 4096;

/**
 * Hashes a password of up to 4,096 bytes with scrypt and a random salt, as `N$r$p$hexsalt$hexkey`.
 *
 * @example await users.add({ name, hash: await hashPassword(password) });
 */
export async function hashPassword(password: string, params: Partial<PasswordParams> = {}): Promise<string> {
  const cost = resolveParams("hashPassword", params);
  const fault = passwordFault("hashPassword", password);
  if (fault) throw new RangeError(`hashPassword: the password ${fault}.`);
  const salt = randomBytes(cost.saltLength);
  return formatHash({ params: cost, salt, key: await inTurn(() => deriveKey(password, salt, cost)) });
}

/**
 * Says whether a password is the one that was hashed, and rejects if the hash is malformed. With no hash it does
 * the work that `params` ask for and gives false, so that an unknown user takes as long as a wrong password.
 *
 * @example if (!(await verifyPassword(password, user?.hash))) throw new HttpError(401);
 */
export async function verifyPassword(
  password: string,
  hash: string | null | undefined,
  params: Partial<PasswordParams> = {},
): Promise<boolean> {
  const usual = resolveParams("verifyPassword", params);
  const known = hash !== undefined && hash !== null;
  const stored = known ? parseHash("verifyPassword", hash) : decoy(usual);
  if (passwordFault("verifyPassword", password)) return false;
  const key = await inTurn(() => deriveKey(password, stored.salt, stored.params));
  return timingSafeEqual(key, stored.key) && known;
}

/**
 * The parameters that a hash was made with.
 *
 * @example passwordCost(user.hash); // { N: 32768, r: 8, p: 3, saltLength: 16, keyLength: 32 }
 */
export function passwordCost(hash: string): PasswordParams {
  return parseHash("passwordCost", hash).params;
}

/**
 * Says whether a hash falls short of `params` in memory, in work, or in the length of its salt or key.
 *
 * @example if (needsRehash(user.hash)) await users.setHash(user, await hashPassword(password));
 */
export function needsRehash(hash: string, params: Partial<PasswordParams> = {}): boolean {
  const wanted = resolveParams("needsRehash", params);
  const found = parseHash("needsRehash", hash).params;
  return (
    memoryOf(found) < memoryOf(wanted) ||
    workOf(found) < workOf(wanted) ||
    found.saltLength < wanted.saltLength ||
    found.keyLength < wanted.keyLength
  );
}

function decoy(params: PasswordParams): StoredHash {
  return { params, salt: Buffer.alloc(params.saltLength), key: Buffer.alloc(params.keyLength) };
}

/** Why this text cannot be a password, if it cannot. What is not text is the caller's mistake, and throws. */
function passwordFault(where: string, password: string): string | undefined {
  if (typeof password !== "string") {
    throw new TypeError(`${where}: the password must be text, not ${password === null ? "null" : typeof password}.`);
  }
  if (password.length > MAX_BYTES || Buffer.byteLength(password) > MAX_BYTES) return `is over ${MAX_BYTES} bytes long`;
  // UTF-8 would turn each into U+FFFD, and so make different passwords equal.
  return /\p{Surrogate}/u.test(password) ? "has a lone surrogate, which UTF-8 cannot hold" : undefined;
}
