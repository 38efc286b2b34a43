import { type IncomingMessage, type OutgoingHttpHeader, type OutgoingHttpHeaders, ServerResponse } from "node:http";
import { PassThrough } from "node:stream";
import { createReply, type Reply } from "../http/reply.ts";
import { ignore, stream } from "../http/streams.ts";

type Headers = OutgoingHttpHeaders | OutgoingHttpHeader[];
type Answer = (make: () => Reply | Promise<Reply>) => void;

/** The response that a Connect middleware sees. It has no socket: what is done to it ends up in a `Reply`. */
export class ConnectResponse extends ServerResponse {
  readonly #answer: Answer;
  #headWritten = false;
  #body: PassThrough | undefined;

  constructor(request: IncomingMessage, answer: Answer) {
    super(request);
    this.#answer = answer;
    Object.defineProperty(this, "headersSent", { get: () => this.#headWritten });
  }

  override writeHead(status: number, reason?: string | Headers, given?: Headers): this {
    const headers = (typeof reason === "object" ? reason : given) ?? {};
    const list = Array.isArray(headers) ? headers : Object.entries(headers).flat();
    const fields = (Array.isArray(list[0]) ? list.flat() : list) as string[];
    for (let at = 0; at < fields.length; at += 2) this.removeHeader(fields[at] as string);
    for (let at = 0; at < fields.length; at += 2) this.appendHeader(fields[at] as string, fields[at + 1] as string);
    this.statusCode = status;
    this.#headWritten = true;
    return this;
  }

  override flushHeaders(): void {
    this.#stream();
  }

  override write(chunk: unknown, encoding?: unknown, callback?: unknown): boolean {
    return this.#stream().write(chunk, encoding as BufferEncoding, callback as () => void);
  }

  override end(...values: unknown[]): this {
    if (this.finished) return this;
    const [chunk, encoding] = values.filter((value) => typeof value !== "function") as [
      (string | Uint8Array)?,
      BufferEncoding?,
    ];
    const callback = values.find((value) => typeof value === "function");
    if (callback) this.once("finish", callback as () => void);
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk;
    if (this.#body) this.#body.end(bytes);
    else this.#answer(() => createReply(bytes ?? null, undefined, this.#head()));
    this.finished = true;
    return this;
  }

  override destroy(error: Error = new Error("A Connect middleware destroyed its response.")): this {
    this.abandon(error);
    this.#answer(() => Promise.reject(error));
    return this;
  }

  /** Fails a body that was begun and not ended. */
  abandon(error: unknown): void {
    if (!this.finished) this.#body?.destroy(error as Error);
  }

  /** Adds the headers that were set here to a reply from below, whose own win, as a later `setHeader` would. */
  decorate(reply: Reply): Reply {
    const { headers } = reply;
    const own = [...headers];
    for (const [name, value] of own) {
      if (name === "set-cookie" || name === "vary") this.appendHeader(name, value);
      else this.setHeader(name, value);
    }
    this.statusCode = reply.status;
    const head = this.#head();
    for (const [name] of own) headers.delete(name);
    for (const [name, value] of head.headers) headers.append(name, value);
    reply.status = head.status;
    return reply;
  }

  /** Tells those who listen, such as loggers, how the real response ended. */
  delivered(status: number, aborted: boolean): void {
    this.statusCode = status;
    this.finished = true;
    if (!aborted) this.emit("finish");
    this.emit("close");
  }

  #head(): { status: number; headers: [string, string][] } {
    // Middleware wraps writeHead to set headers at the last moment.
    if (!this.#headWritten) this.writeHead(this.statusCode);
    const headers = Object.entries(this.getHeaders()).flatMap(([name, value]) =>
      [value].flat().map((one): [string, string] => [name, `${one}`]),
    );
    return { status: this.statusCode, headers };
  }

  #stream(): PassThrough {
    if (this.#body) return this.#body;
    const body = new PassThrough().on("drain", () => this.emit("drain")).on("error", ignore);
    this.#body = body;
    this.#answer(() => {
      const reply = stream(body, this.#head());
      if (!this.hasHeader("content-type")) reply.headers.delete("content-type");
      return reply;
    });
    return body;
  }
}
