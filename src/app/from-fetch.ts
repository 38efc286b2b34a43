import { expectFunction } from "./middleware.ts";
import type { Awaitable, Handler } from "./types.ts";

/**
 * Makes a handler of any function from `Request` to `Response`. Under `mount`, it sees the path without the prefix.
 *
 * @example app.mount("/legacy", fromFetch(otherApp.fetch));
 */
export function fromFetch(handle: (request: Request) => Awaitable<Response>): Handler {
  expectFunction("fromFetch()", handle);
  return (c) => {
    if (!c.route?.info.mount) return handle(c.request);
    return handle(new Request(`${c.url.origin}${c.rest}${c.url.search}`, c.request));
  };
}
