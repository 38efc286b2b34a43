import type { HeaderValues } from "./headers.ts";
import { titleOf } from "./status.ts";

export interface HttpErrorOptions {
  /** Headers for the reply, such as `Retry-After`. */
  headers?: HeaderValues;
  /** What went wrong underneath. It is never sent; with a status of 500 or more, the error is reported. */
  cause?: unknown;
  /** A URI that names this kind of problem (RFC 9457 section 3.1.1). */
  type?: string;
  /** Default: the name of the status. */
  title?: string;
  /** More members for the problem document. The client sees them. */
  extensions?: Record<string, unknown>;
}

/**
 * An error that is meant for the client. It becomes `application/problem+json`, or a plain page for a browser.
 *
 * @example throw new HttpError(404, "No such article");
 */
export class HttpError extends Error {
  override readonly name: string = "HttpError";
  readonly status: number;
  readonly title: string;
  readonly detail: string | undefined;
  readonly type: string | undefined;
  readonly headers: HeaderValues | undefined;
  readonly extensions: Record<string, unknown> | undefined;

  constructor(status: number, detail?: string, options: HttpErrorOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`An HttpError needs a status from 400 to 599, not ${status}. For others, return a reply.`);
    }
    super(detail ?? titleOf(status), "cause" in options ? { cause: options.cause } : undefined);
    this.status = status;
    this.title = options.title ?? titleOf(status);
    this.detail = detail;
    this.type = options.type;
    this.headers = options.headers;
    this.extensions = options.extensions;
  }
}
