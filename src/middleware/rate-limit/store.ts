/** One limiter's settings, as its store is given them. */
export interface RateLimitRule {
  /** Tells limiters apart in a store that they share. */
  readonly name: string | undefined;
  readonly limit: number;
  /** In milliseconds, and always whole seconds. */
  readonly window: number;
}

/**
 * Where `rateLimit` counts. `open` is called once for each limiter, at start-up. The function that it returns counts
 * one request under a key of at most 65 ASCII characters, and gives 0 to let it through, or else the milliseconds
 * until the key's window ends. If the store is down, it must return a promise that rejects promptly.
 *
 * @example const store: RateLimitStore = redisCounters(client);
 */
export interface RateLimitStore {
  open(rule: RateLimitRule): (key: string) => number | Promise<number>;
}
