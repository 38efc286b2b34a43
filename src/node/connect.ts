import type { IncomingMessage, ServerResponse } from "node:http";
import type { Exchange } from "../app/context.ts";
import { expectFunction, withTraits } from "../app/middleware.ts";
import type { Middleware } from "../app/types.ts";
import { HttpError } from "../http/error.ts";
import type { Reply } from "../http/reply.ts";
import { ConnectResponse } from "./connect-response.ts";
import { NodeTransport } from "./transport.ts";

/**
 * Runs a Connect or Express middleware that needs only Node's own request and response. The headers that it sets go
 * onto the reply, and a response that it ends becomes the reply.
 *
 * @example app.always(fromConnect(helmet()));
 */
export function fromConnect(
  middleware: (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => unknown,
): Middleware {
  expectFunction("fromConnect()", middleware);
  const name = middleware.name || "fromConnect";
  const label = `The Connect middleware "${name}"`;
  if (middleware.length > 3) throw new TypeError(`${label} is an error handler. Use onError() for that.`);
  // This is what the `cors` package calls its middleware, which would be of no use without its preflights.
  const traits = name === "corsMiddleware" ? { name, preflight: true } : { name };

  return withTraits(traits, (c, next) => {
    // Every context is an Exchange.
    const { transport } = c as unknown as Exchange;
    if (!(transport instanceof NodeTransport)) {
      throw new Error(`${label} needs Node's request, which app.fetch() does not have. Use serve() or listener().`);
    }
    const request: IncomingMessage & { originalUrl?: string } = transport.request;
    request.originalUrl ??= transport.target;

    return new Promise<Reply>((resolve, reject) => {
      let decided = false;
      const decide = (answer: () => Reply | Promise<Reply>) => {
        if (decided) return;
        decided = true;
        try {
          resolve(answer());
        } catch (error) {
          reject(error);
        }
      };
      const response = new ConnectResponse(request, decide);
      const { write, end } = response;
      c.defer(({ status, aborted }) => response.delivered(status, aborted));

      const proceed = (error?: unknown) => {
        if (decided && error) c.report(error);
        decide(async () => {
          if (!error && (response.write !== write || response.end !== end)) {
            throw new Error(`${label} wraps response.write or response.end, which replies do not pass through.`);
          }
          // next(error) counts as a throw, and gives the error's reply, so that the headers can go onto that too.
          const reply = await (error ? (next as (error: Error) => Promise<Reply>)(toError(error, label)) : next());
          return response.decorate(reply);
        });
      };
      const fail = (error: unknown) => {
        response.abandon(error);
        proceed(error || new Error(`${label} failed without an error.`));
      };

      try {
        Promise.resolve(middleware(request, response, proceed)).catch(fail);
      } catch (error) {
        fail(error);
      }
      if (decided) return;
      // A middleware that never answers must not outlast its request.
      const giveUp = () => decide(() => Promise.reject(c.signal.reason));
      if (c.signal.aborted) giveUp();
      else c.signal.addEventListener("abort", giveUp);
    });
  });
}

function toError(error: unknown, label: string): Error {
  if (error instanceof HttpError) return error;
  // Express's convention, as the `http-errors` package makes them.
  const { statusCode, status = statusCode, expose, message } = error as Record<string, unknown>;
  if (typeof status === "number" && Number.isInteger(status) && status >= 400 && status <= 599) {
    return new HttpError(status, expose === true ? `${message}` : undefined, { cause: error });
  }
  if (error instanceof Error) return error;
  const shown = typeof error === "string" ? JSON.stringify(error) : "a value that is not an Error";
  return new Error(`${label} passed ${shown} to next().`, { cause: error });
}
