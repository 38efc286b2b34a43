export { memoryCounters } from "./memory.ts";
export { type RateLimitOptions, rateLimit } from "./rate-limit.ts";
export { redisCounters } from "./redis.ts";
export type { RateLimitStore } from "./store.ts";
