import { createApp, empty, type Handler, type Middleware, type RouteMeta } from "../index.ts";
import { buildRequest, type RequestOptions } from "./request.ts";

/** The request to make, and what the code under test finds on its context. */
export type CallOptions<Needs = {}, Name extends string = never> = RequestOptions & {
  /** Default: `https://localhost/`. */
  url?: string;
  /** The route's metadata. */
  meta?: RouteMeta;
} & ({} extends Needs ? { state?: Needs } : { state: Needs }) &
  ([Name] extends [never] ? { params?: Record<string, string> } : { params: Record<Name, string> });

type Arguments<Options> = {} extends Options ? [options?: Options] : [options: Options];

type Outcome<State> = {
  response: Response;
  /** `c.state` at the end. */
  state: State;
  /** Whether the middleware called `next`. */
  passed: boolean;
  /** What was thrown, if anything. */
  error: unknown;
};

type Erased = RequestOptions & { url?: string; meta?: RouteMeta; state?: object; params?: object; handler?: Handler };

/**
 * Runs one handler. An `HttpError` becomes its response; anything else that it throws, the call throws.
 *
 * @example const response = await callHandler(showArticle, { params: { id: "7" }, state: { user } });
 */
export async function callHandler<Needs = {}, Name extends string = never>(
  handler: Handler<Needs, Name>,
  ...[options]: Arguments<NoInfer<CallOptions<Needs, Name>>>
): Promise<Response> {
  // The options' type has made sure of the state and variables that the handler needs.
  return (await call((_c, next) => next(), { ...(options as Erased), handler: handler as Handler })).response;
}

/**
 * Runs one middleware, in front of `handler` or of one that answers 204.
 *
 * @example const { response, state, passed } = await callMiddleware(signedIn, { headers: { authorization } });
 */
export function callMiddleware<Needs = {}, Gives = {}, Name extends string = never>(
  middleware: Middleware<Needs, Gives, Name>,
  ...[options]: Arguments<NoInfer<CallOptions<Needs, Name> & { handler?: Handler<Needs & Gives, Name> }>>
): Promise<Outcome<Needs & Partial<Gives>>> {
  return call(middleware as Middleware, { ...(options as Erased) }) as Promise<Outcome<Needs & Partial<Gives>>>;
}

async function call(middleware: Middleware, options: Erased): Promise<Outcome<object>> {
  const { url = "/", meta = {}, state, params, handler = () => empty(), ...init } = options;
  const outcome = { state: {}, passed: false, error: undefined as unknown };
  const reported: unknown[] = [];

  const app = createApp({ report: (error) => reported.push(error) });
  app.use(async (c, next) => {
    Object.assign(c.params, params);
    outcome.state = Object.assign(c.state, state);
    const reply = await next();
    outcome.error = reply.error;
    return reply;
  });
  app
    .use(middleware)
    .mount("/", (c) => {
      outcome.passed = true;
      return handler(c);
    })
    .meta(meta);

  const response = await app.fetch(buildRequest(new URL(url, "https://localhost"), init), { ip: "127.0.0.1" });
  if (response.status === 500 && reported.includes(outcome.error)) throw outcome.error;
  return { response, ...outcome };
}
