// Each read from a socket and each write to one evicts the app's code from the processor's caches. So one turn of the
// event loop does all its reads, then all its handlers, then all its writes, which costs a third less than mixing them.
import { performance } from "node:perf_hooks";
import { clearImmediate, setImmediate } from "node:timers";
import type { Exchange } from "../app/context.ts";
import type { Reply } from "../http/reply.ts";
import { send } from "./send.ts";

// Milliseconds. Behind slow handlers, waiting longer would add delay and save next to nothing.
const LONGEST_WAIT = 1;

let waiting: { c: Exchange; reply: Reply }[] = [];
let since = 0;
let trailing: NodeJS.Immediate | undefined;

/** Starts a request, in its own async context, once the others that arrived with it have been read. */
export function admit<T>(start: (request: T) => void, request: T): void {
  // An Immediate that has run drops its callback, but keeps its arguments and its links to the others of its turn.
  setImmediate(() => start(request));
  // The replies go out before the next reads, or Node would drop those whose clients have closed their sending side.
  clearImmediate(trailing);
  trailing = setImmediate(endTurn);
}

function endTurn(): void {
  // Through those links it would hold the async context of every request of the turn.
  trailing = undefined;
  flush();
}

/** Sends a reply once the other requests that arrived with it have had their turn. */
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
