export type { SessionCookie } from "./cookie.ts";
export type { ForeignStore } from "./foreign.ts";
export type { SessionOptions } from "./options.ts";
export type { Session } from "./session.ts";
export { sessions } from "./sessions.ts";
export type { SessionRecord, SessionStore } from "./store.ts";
export { type MemoryStoreOptions, memoryStore } from "./stores/memory.ts";
export type { SessionClass } from "./values.ts";
