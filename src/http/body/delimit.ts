import { HttpError } from "../error.ts";
import { ignore } from "../streams.ts";
import type { Chunks } from "./intake.ts";

/** A part's headers, by name in lower case. Each character stands for one byte. */
export type PartHeaders = Partial<Record<string, string[]>>;

interface OpenPart {
  /** Undefined until they have come, and null once they have been passed on. */
  headers: PartHeaders | null | undefined;
  read(): Uint8Array | null;
}

// The parser works through all that it is given, so this bounds its work before a limit can stop it.
const SLICE = 64 * 1024;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

/** Cuts a multipart body at its boundaries: each part's headers, then its content in any number of pieces. */
export async function* delimit(source: Chunks, boundary: string): AsyncGenerator<PartHeaders | Uint8Array, undefined> {
  // Busboy's own layer skips the parts that it cannot read and replaces bad bytes, so only its splitter is used.
  const { Dicer } = await import("@fastify/busboy");
  // Parts are emptied after every write, so the parser need never wait for them.
  const options = { boundary, partHwm: 2 ** 30 };
  const dicer = new Dicer(options);
  const open: OpenPart[] = [];
  dicer.on("part", (stream) => {
    const part: OpenPart = { headers: undefined, read: () => stream.read() };
    stream.on("error", ignore).on("header", (headers) => {
      part.headers = headers as PartHeaders;
    });
    open.push(part);
  });
  const closed = new Promise((resolve) => dicer.on("finish", () => resolve(true)).on("error", () => resolve(false)));

  function* drain(): Generator<PartHeaders | Uint8Array> {
    for (const part of open) {
      if (part.headers === undefined && part !== open.at(-1)) throw malformed("a part's headers do not end");
      if (part.headers) {
        yield part.headers;
        part.headers = null;
      }
      for (let content = part.read(); content; content = part.read()) yield content;
    }
    open.splice(0, open.length - 1);
  }

  let skipped = 0;
  for await (const chunk of source) {
    let at = 0;
    // With a mark before it, the first boundary would pass for preamble, and its part would be lost.
    for (; skipped < 3 && at < chunk.length; skipped++, at++) {
      if (chunk[at] !== BYTE_ORDER_MARK[skipped]) {
        skipped = 3;
        break;
      }
    }
    for (; at < chunk.length; at += SLICE) {
      dicer.write(chunk.subarray(at, at + SLICE));
      yield* drain();
    }
  }
  dicer.end();
  if (!(await closed)) throw malformed("it ends before its closing boundary, or its lines do not end in CRLF");
  if (open[0] && open[0].headers === undefined) throw malformed("a part's headers do not end");
}

export function malformed(reason: string): HttpError {
  return new HttpError(400, `The multipart form is not valid: ${reason}.`);
}
