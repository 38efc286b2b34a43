import { performance } from "node:perf_hooks";
import { setImmediate } from "node:timers";
import type { Exchange } from "../app/context.ts";
import type { Reply } from "../http/reply.ts";
import { send } from "./send.ts";

// Milliseconds. Behind slow handlers, waiting longer would add delay and save next to nothing.
const LONGEST_WAIT = 1;

let waiting: { c: Exchange; reply: Reply }[] = [];
let since = 0;

/**
 * Sends a reply once the other requests that arrived with it have had their turn. A write to a socket evicts the
 * app's code from the processor's caches, so a run of handlers and then a run of writes costs a third less than
 * taking them in turns.
 */
export function post(c: Exchange, reply: Reply): void {
  // A stream's source is the app's code, which must go on in this request's async context.
  if (typeof reply.body === "object" && reply.body instanceof ReadableStream) {
    send(c, reply);
  } else if (waiting.push({ c, reply }) === 1) {
    since = performance.now();
    setImmediate(flush);
  } else if (performance.now() - since > LONGEST_WAIT) flush();
}

function flush(): void {
  const batch = waiting;
  waiting = [];
  for (const { c, reply } of batch) send(c, reply);
}
