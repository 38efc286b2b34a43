export { type MemoryCountersOptions, memoryCounters } from "./memory.ts";
export { type RateLimitOptions, rateLimit } from "./rate-limit.ts";
export { type RedisCountersOptions, redisCounters } from "./redis.ts";
export type { RateLimitRule, RateLimitStore } from "./store.ts";
