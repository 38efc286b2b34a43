import { createHmac, randomBytes } from "node:crypto";
import { checkOptions } from "../../index.ts";
import type { RateLimitStore } from "./store.ts";

export interface MemoryCountersOptions {
  /** How many keys each limiter counts exactly. Default: 100,000. */
  maxKeys?: number;
}

/**
 * Counts in this process: the default store. Each limiter has a counter of its own for up to `maxKeys` keys
 * (default: 100,000). Further keys share as many counters again, so a flood makes it stricter, never forgetful.
 *
 * @example rateLimit({ limit: 100, window: "1m", store: memoryCounters({ maxKeys: 500_000 }) });
 */
export function memoryCounters(options: MemoryCountersOptions = {}): RateLimitStore {
  checkOptions("memoryCounters", options, ["maxKeys"]);
  const { maxKeys = 100_000 } = options;
  // A Map holds at most 2^24 entries.
  if (!Number.isInteger(maxKeys) || maxKeys < 1 || maxKeys > 1e7) {
    throw new TypeError(`memoryCounters: maxKeys must be a whole number from 1 to 10,000,000, not ${maxKeys}.`);
  }

  return {
    open({ limit, window }) {
      const own = new Counters<string>();
      const shared = new Counters<number>();
      // Secret, so that nobody can choose a key that shares a counter with someone else's.
      // Drawn on first use, since workerd gives no random bytes at start-up.
      let salt: Buffer | undefined;

      function newcomer(key: string, ends: number): Counter<unknown> {
        const full = own.size >= maxKeys;
        if (full || shared.size > 0) {
          salt ??= randomBytes(32);
          const slot = createHmac("sha256", salt).update(key).digest().readUInt32BE() % maxKeys;
          // Even if there is room again: this key may have been counted there.
          const counter = shared.get(slot);
          if (counter) return counter;
          if (full) return shared.add(slot, ends);
        }
        // A copy, since a slice of a header would keep all of the header in memory.
        return own.add(Buffer.from(key, "latin1").toString("latin1"), ends);
      }

      return (key) => {
        const now = Math.floor(performance.now());
        own.expire(now);
        shared.expire(now);
        const counter = own.get(key) ?? newcomer(key, now + window);
        return ++counter.count > limit ? counter.ends - now : 0;
      };
    },
  };
}

interface Counter<Key> {
  readonly key: Key;
  readonly ends: number;
  count: number;
  next: Counter<Key> | undefined;
}

/** Windows have one length, so counters end in the order in which they began: a queue does the work of timers. */
class Counters<Key> extends Map<Key, Counter<Key>> {
  #first: Counter<Key> | undefined;
  #last: Counter<Key> | undefined;

  add(key: Key, ends: number): Counter<Key> {
    const counter = { key, ends, count: 0, next: undefined };
    if (this.#first && this.#last) this.#last.next = counter;
    else this.#first = counter;
    this.#last = counter;
    this.set(key, counter);
    return counter;
  }

  expire(now: number): void {
    while (this.#first && this.#first.ends <= now) {
      this.delete(this.#first.key);
      this.#first = this.#first.next;
    }
  }
}
