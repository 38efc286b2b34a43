export { type GorillaCsrfOptions, gorillaCsrf } from "./csrf.ts";
export { gorillaFileStore } from "./file-store.ts";
export { type KeyPair, SecureCookieError } from "./frame.ts";
export { type GoType, goType, goValue, type NamedGoType } from "./gob/names.ts";
export { type GorillaRedisStoreOptions, gorillaRedisStore } from "./redis-store.ts";
export { type SecureCookie, type SecureCookieOptions, secureCookie } from "./secure-cookie.ts";
export { type GorillaStoreOptions, gorillaCookieStore } from "./store.ts";
