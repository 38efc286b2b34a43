import { AsyncLocalStorage } from "node:async_hooks";
import type { Context, Middleware } from "../index.ts";

export interface Ambient<State = {}> {
  /** Put it first: `current` finds the context in all that runs below. */
  readonly middleware: Middleware;
  /** The context of the request that led to this call, or undefined outside any. */
  current(): Context<Partial<State>> | undefined;
}

/**
 * The request's context from any depth of calls.
 *
 * @example
 * const request = ambient<{ requestId: string }>();
 * const log = pino({ mixin: () => ({ requestId: request.current()?.state.requestId }) });
 * createApp().always(request.middleware).always(requestId());
 */
export function ambient<State = {}>(): Ambient<State> {
  const storage = new AsyncLocalStorage<Context>();

  /** A stream's source runs in the context of whoever reads it, and that is the server. */
  function carry(body: ReadableStream<Uint8Array>, c: Context): ReadableStream<Uint8Array> {
    const reader = body.getReader();
    return new ReadableStream(
      {
        async pull(controller) {
          const { done, value } = await storage.run(c, () => reader.read());
          if (done) controller.close();
          else controller.enqueue(value);
        },
        cancel: (reason) => storage.run(c, () => reader.cancel(reason)),
      },
      { highWaterMark: 0 },
    );
  }

  return {
    middleware: async function ambient(c, next) {
      const reply = await storage.run(c, next);
      if (reply.body instanceof ReadableStream) reply.body = carry(reply.body, c);
      return reply;
    },
    // Every member of the state is optional here, so any context fits.
    current: () => storage.getStore() as Context<Partial<State>> | undefined,
  };
}
