import { checkOptions, empty, type Middleware } from "../index.ts";

export interface RequestIdOptions {
  /** Default: `x-request-id`. */
  header?: string;
  /** Whether to take a well-formed id from the request. Clients can choose theirs unless a proxy sets it. Default: true. */
  accept?: boolean;
  /** Default: a random UUID. */
  generate?: () => string;
}

const WELL_FORMED = /^[\w.:=+/-]{1,128}$/;

/**
 * Gives `requestId`, and returns it in a header.
 *
 * @example app.always(requestId());
 */
export function requestId(options: RequestIdOptions = {}): Middleware<{}, { requestId: string }> {
  checkOptions("requestId", options, ["header", "accept", "generate"]);
  const { header = "x-request-id", accept = true, generate = () => crypto.randomUUID() } = options;
  if (typeof generate !== "function") throw new TypeError('requestId: "generate" must be a function.');
  // Throws now for a name that HTTP cannot carry.
  empty({ headers: { [header]: "" } });

  return async function requestId(c, next) {
    const incoming = accept ? c.header(header) : undefined;
    const id = incoming !== undefined && WELL_FORMED.test(incoming) ? incoming : generate();
    const reply = await next({ requestId: id });
    reply.headers.set(header, id);
    return reply;
  };
}
