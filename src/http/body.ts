import { HttpError } from "./error.ts";
import type { LimitValues } from "./limits.ts";
import { byteStream, ignore } from "./streams.ts";
import type { Transport } from "./transport.ts";

/** A request's body. It is read once and kept, so every middleware and the handler can ask for it. */
export interface RequestBody {
  json(): Promise<unknown>;
  form(): Promise<FormData>;
  text(): Promise<string>;
  bytes(): Promise<Uint8Array>;
  /** The body piece by piece. Unless it was read before, it is not kept, and nothing else can read it afterwards. */
  stream(): ReadableStream<Uint8Array>;
}

export class BodyReader implements RequestBody {
  readonly #transport: Transport;
  readonly #limits: LimitValues;
  #bytes: Promise<Uint8Array> | undefined;
  #json: Promise<unknown> | undefined;
  #streamed = false;

  constructor(transport: Transport, limits: LimitValues) {
    this.#transport = transport;
    this.#limits = limits;
  }

  json(): Promise<unknown> {
    this.#json ??= this.text().then((text) => {
      try {
        return JSON.parse(text);
      } catch (error) {
        throw new HttpError(400, `The body is not valid JSON: ${(error as Error).message}`);
      }
    });
    return this.#json;
  }

  async form(): Promise<FormData> {
    const form = new FormData();
    for (const [name, value] of new URLSearchParams(`?${await this.text()}`)) form.append(name, value);
    return form;
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(await this.bytes());
  }

  bytes(): Promise<Uint8Array> {
    this.#bytes ??= (async () => {
      const chunks: Uint8Array[] = [];
      for await (const chunk of this.#read()) chunks.push(chunk);
      return new Uint8Array(await new Blob(chunks).arrayBuffer());
    })();
    return this.#bytes;
  }

  stream(): ReadableStream<Uint8Array> {
    const self = this;
    const chunks = (async function* (): AsyncGenerator<Uint8Array, undefined> {
      if (self.#bytes) yield await self.#bytes;
      else yield* self.#read();
    })();
    return byteStream({ next: () => chunks.next(), cancel: ignore });
  }

  /** The bytes that the request's own headers describe. */
  asSent(): ReadableStream<Uint8Array> {
    return this.stream();
  }

  async *#read(): AsyncGenerator<Uint8Array> {
    if (this.#streamed) throw new Error("The body was already read as a stream, which keeps nothing.");
    this.#streamed = true;
    const limit = this.#limits.body;
    const tooLarge = () => new HttpError(413, `The body is larger than ${limit} bytes.`);
    if (Number(this.#transport.header("content-length")) > limit) throw tooLarge();
    let size = 0;
    for (let chunk = await this.#transport.read(); chunk; chunk = await this.#transport.read()) {
      size += chunk.length;
      if (size > limit) throw tooLarge();
      yield chunk;
    }
  }
}

export function cutShort(): HttpError {
  return new HttpError(400, "The body was cut short: the connection ended before all of it had come.");
}

export function readTooLate(): Error {
  return new Error("The request's body cannot be read once the reply has been sent. Read it before you return.");
}
