import { scrypt } from "node:crypto";
import { availableParallelism } from "node:os";
import { HttpError } from "../http/error.ts";
import type { PasswordParams } from "./scrypt-params.ts";

/** Too many passwords are waiting to be hashed. No work was done for this one. Uncaught, it is a 503. */
export class PasswordQueueFullError extends HttpError {
  override readonly name = "PasswordQueueFullError";

  constructor() {
    super(503, "Too many passwords are waiting to be checked. Try again shortly.", { headers: { "retry-after": "5" } });
  }
}

const WAITING_PER_THREAD = 32;

// One queue for the process, as there is one thread pool.
const waiting: (() => void)[] = [];
let running = 0;
let threads: number | undefined;

/** Leaves a thread of libuv's pool to files, DNS and zlib. More hashes at once than cores would only cost memory. */
function countThreads(): number {
  const pool = Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? "4", 10) || 1;
  return Math.max(1, Math.min(pool - 1, availableParallelism()));
}

/** Runs a task that occupies one thread of the pool, first come first served. */
export async function inTurn<T>(task: () => Promise<T>): Promise<T> {
  threads ??= countThreads();
  if (running < threads) running++;
  else if (waiting.length < threads * WAITING_PER_THREAD) await new Promise<void>((start) => waiting.push(start));
  else throw new PasswordQueueFullError();
  try {
    return await task();
  } finally {
    // The thread is handed over, not freed, so that a newcomer cannot take it first.
    const start = waiting.shift();
    if (start) start();
    else running--;
  }
}

/** To be called `inTurn`, with parameters that were checked. */
export function deriveKey(password: string, salt: Uint8Array, { N, r, p, keyLength }: PasswordParams): Promise<Buffer> {
  // Node's default of 32 MiB is too little for most of OWASP's settings. This is the table, the blocks, and a copy
  // of the blocks that some builds of OpenSSL count too.
  const maxmem = 128 * r * (N + 2 + 2 * p);
  return new Promise((resolve, reject) => {
    scrypt(password, salt, keyLength, { N, r, p, maxmem }, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
