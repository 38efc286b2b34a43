import { HttpError } from "../error.ts";
import { decoderFor, decodeUtf8, sniff } from "./charset.ts";

const encoder = new TextEncoder();
const CHARSET_FIELD = encoder.encode("_charset_");

/** As `URLSearchParams` reads it, but in the form's charset, and refusing bytes that are not valid there. */
export function parseUrlEncoded(body: Uint8Array, declared: string | undefined, limit: number): FormData {
  let { charset, rest } = sniff(body, declared, true);
  if (charset && /^utf-(16|32)/i.test(charset)) {
    // The escapes in such a text stand for UTF-8.
    rest = encoder.encode(decoderFor(charset)(rest, "The form"));
    charset = "utf-8";
  }
  const fields = split(rest, limit);
  const named = fields.find(([name]) => name.length === 9 && name.every((byte, at) => byte === CHARSET_FIELD[at]));
  const decode = decoderFor(charset ?? (named && decodeUtf8(named[1], "The field _charset_")));
  const form = new FormData();
  for (const field of fields) {
    const name = decode(field[0], "The name of a field");
    form.append(name, decode(field[1], `The field ${JSON.stringify(name)}`));
  }
  return form;
}

function split(body: Uint8Array, limit: number): [Uint8Array, Uint8Array][] {
  let length = body.length;
  // A form's own line breaks are escaped; a bare one at the end comes from the file that it was kept in.
  while (body[length - 1] === 0x0a || body[length - 1] === 0x0d) length--;
  const fields: [Uint8Array, Uint8Array][] = [];
  for (let start = 0, end = 0; start < length; start = end + 1) {
    end = body.indexOf(0x26, start);
    if (end < 0) end = length;
    if (end === start) continue;
    if (fields.length === limit) throw tooManyFields(limit);
    const field = body.subarray(start, end);
    const equals = field.includes(0x3d) ? field.indexOf(0x3d) : field.length;
    fields.push([percentDecode(field.subarray(0, equals), 0x20), percentDecode(field.subarray(equals + 1), 0x20)]);
  }
  return fields;
}

/** A `%` that starts no escape stays as it is. `plus` is the byte that `+` stands for. */
export function percentDecode(bytes: Uint8Array, plus = 0x2b): Uint8Array {
  if (!bytes.includes(0x25) && !bytes.includes(0x2b)) return bytes;
  const decoded = new Uint8Array(bytes.length);
  let size = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    const escaped = byte === 0x25 ? hexDigit(bytes[at + 1]) * 16 + hexDigit(bytes[at + 2]) : Number.NaN;
    if (escaped >= 0) at += 2;
    decoded[size++] = escaped >= 0 ? escaped : byte === 0x2b ? plus : byte;
  }
  return decoded.subarray(0, size);
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : Number.NaN;
}

export function tooManyFields(limit: number): HttpError {
  return new HttpError(400, `The form has more than ${limit} fields.`);
}
