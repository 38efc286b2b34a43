import { HttpError } from "../error.ts";
import type { Transport } from "../transport.ts";

export type Chunks = AsyncGenerator<Uint8Array, undefined>;

// A stream keeps this much, so that a small body can be streamed and still be read again.
const KEPT_BY_STREAMS = 2 ** 20;
const NOTHING = new Uint8Array(0);

/** Bytes gathered into one run, so that a body sent a byte at a time costs no more memory than any other. */
export class Gathered {
  #store: Uint8Array = NOTHING;
  size = 0;

  add(chunk: Uint8Array): void {
    const size = this.size + chunk.length;
    if (this.size === 0) this.#store = chunk;
    else {
      if (size > this.#store.length) {
        const larger = new Uint8Array(size * 2);
        larger.set(this.bytes);
        this.#store = larger;
      }
      this.#store.set(chunk, this.size);
    }
    this.size = size;
  }

  get bytes(): Uint8Array {
    return this.size === this.#store.length ? this.#store : this.#store.subarray(0, this.size);
  }
}

export async function gather(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const gathered = new Gathered();
  for await (const chunk of chunks) gathered.add(chunk);
  return gathered.bytes;
}

/** The body as it was sent, taken from the transport once for any number of readers. */
export class Intake {
  readonly #transport: Transport;
  readonly #limit: number;
  #kept = new Gathered();
  /** How many bytes came before those that are kept. */
  #dropped = 0;
  #keepsAll = false;
  #ended = false;
  /** The read in progress. One that failed stays here, so that every reader meets the same error. */
  #reading: Promise<void> | undefined;

  constructor(transport: Transport, limit: number) {
    this.#transport = transport;
    this.#limit = limit;
    // Before the first read, which is what tells a waiting client to go ahead.
    if (Number(transport.header("content-length")) > limit) throw tooLarge(limit);
  }

  keepAll(): void {
    if (!this.#keepsAll && this.#dropped + this.#kept.size > KEPT_BY_STREAMS) throw notKept();
    this.#keepsAll = true;
  }

  async whole(): Promise<Uint8Array> {
    this.keepAll();
    while (!this.#ended) await this.#more();
    return this.#kept.bytes;
  }

  async *chunks(): Chunks {
    for (let at = 0; ; ) {
      if (at < this.#dropped) throw notKept();
      const unread = this.#kept.bytes.subarray(at - this.#dropped);
      at += unread.length;
      if (unread.length > 0) yield unread;
      else if (this.#ended) return;
      else await this.#more();
    }
  }

  #more(): Promise<void> {
    this.#reading ??= this.#transport.read().then((chunk) => {
      if (chunk) this.#receive(chunk);
      else this.#ended = true;
      this.#reading = undefined;
    });
    return this.#reading;
  }

  #receive(chunk: Uint8Array): void {
    const before = this.#dropped + this.#kept.size;
    if (before + chunk.length > this.#limit) throw tooLarge(this.#limit);
    if (!this.#keepsAll && before + chunk.length > KEPT_BY_STREAMS) {
      this.#dropped = before;
      this.#kept = new Gathered();
    }
    this.#kept.add(chunk);
  }
}

export function tooLarge(limit: number, what = "The body"): HttpError {
  return new HttpError(413, `${what} is larger than ${limit} bytes.`);
}

function notKept(): Error {
  return new Error("The body was read as a stream, which keeps 1 MiB at most. Call c.body.bytes() first to keep it.");
}

export function cutShort(): HttpError {
  return new HttpError(400, "The body was cut short: the connection ended before all of it had come.");
}

export class ReadTooLate extends Error {}

export function readTooLate(): Error {
  return new ReadTooLate("The request's body cannot be read once the reply has been sent. Read it before you return.");
}
