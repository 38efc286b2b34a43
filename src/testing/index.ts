export { type CallOptions, callHandler, callMiddleware } from "./call.ts";
export { type Client, type ClientOptions, client } from "./client.ts";
export type { CookieJar } from "./jar.ts";
export type { RequestOptions } from "./request.ts";
