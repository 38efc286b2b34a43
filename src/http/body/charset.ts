import { HttpError } from "../error.ts";

/** Turns bytes into text, or throws a 400 that begins with `what`. */
export type Decode = (bytes: Uint8Array, what: string) => string;

const STRICT = { fatal: true, ignoreBOM: true };
const UTF8 = new TextDecoder("utf-8", STRICT);

export const decodeUtf8: Decode = (bytes, what) => {
  try {
    return UTF8.decode(bytes);
  } catch {
    throw new HttpError(400, `${what} is not valid UTF-8. Send UTF-8, or name the charset in Content-Type.`);
  }
};

export function decoderFor(charset: string | undefined): Decode {
  const label = charset?.replace(/^'(.*)'$/, "$1").toLowerCase();
  if (!label || label === "utf-8" || label === "utf8") return decodeUtf8;
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(label, STRICT);
  } catch {
    throw new HttpError(415, `The charset ${JSON.stringify(charset)} is not supported. Send UTF-8.`);
  }
  // The Encoding standard reads ASCII as windows-1252, which would garble UTF-8 under that name.
  const ascii = label.endsWith("ascii");
  return (bytes, what) => {
    try {
      // Unless it streams, Node 20 reads windows-1252 as Latin-1 and loses the euro sign.
      const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
      if (!ascii || !/[^\0-\x7f]/.test(text)) return text;
    } catch {}
    throw new HttpError(400, `${what} is not valid ${label}.`);
  };
}

/**
 * The charset that the first bytes show, which counts for more than a declared one, and the bytes after any mark.
 * Where the text is known to start with ASCII, a zero byte shows UTF-16 too.
 */
export function sniff(bytes: Uint8Array, declared: string | undefined, startsWithAscii: boolean): Sniffed {
  const first = bytes[0];
  const second = bytes[1];
  if (first === 0xef && second === 0xbb && bytes[2] === 0xbf) return { charset: "utf-8", rest: bytes.subarray(3) };
  if (first === 0xfe && second === 0xff) return { charset: "utf-16be", rest: bytes.subarray(2) };
  if (first === 0xff && second === 0xfe) {
    return { charset: bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le", rest: bytes.subarray(2) };
  }
  if ((first === 0 || second === 0) && (startsWithAscii || declared?.toLowerCase() === "utf-16")) {
    return { charset: first === second ? "utf-32be" : first === 0 ? "utf-16be" : "utf-16le", rest: bytes };
  }
  return { charset: declared, rest: bytes };
}

interface Sniffed {
  charset: string | undefined;
  rest: Uint8Array;
}

export function decodeText(bytes: Uint8Array, declared: string | undefined, what: string, ascii = false): string {
  const { charset, rest } = sniff(bytes, declared, ascii);
  return decoderFor(charset)(rest, what);
}
