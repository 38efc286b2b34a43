// How a request gets its marker, and how a reply is held to it.
import { brotliDecompressSync, gunzipSync } from "node:zlib";

let made = 0;

/** A marker that no other request has. Each is as long as the others, so none is part of another. */
export const newMarker = () => `m${1e9 + made++}`;
export const markersMade = () => made;

/** A request as text. `line` is its method and target, and each of `headers` ends in CRLF. */
export function format(marker, { line, headers = "", cookie = "", body }) {
  const length = body === undefined ? "" : `Content-Length: ${body.length}\r\n`;
  const marks = `X-Marker: ${marker}\r\nCookie: marker=${marker}${cookie}\r\n`;
  return `${line} HTTP/1.1\r\nHost: localhost\r\n${marks}${headers}${length}\r\n${body ?? ""}`;
}

export function demand(condition, what, reply) {
  if (!condition) throw new Error(`Expected ${what}, got ${JSON.stringify(reply ?? "no whole reply").slice(0, 600)}`);
}

/** Checks the status, the marker in header, ambient context and cookie, and the body: whole, or for others' markers. */
export function check(marker, { status = 200, answer, pattern, coding }, reply) {
  demand(reply?.status === status, `${status} for ${marker}`, reply);
  for (const mark of [`\nx-marker: ${marker}\r`, `\nx-ambient: ${marker}\r`, `\nset-cookie: marker=${marker};`]) {
    demand(reply.head.includes(mark), mark.trim(), reply);
  }
  let { body } = reply;
  if (coding) body = `${(coding === "br" ? brotliDecompressSync : gunzipSync)(Buffer.from(body, "latin1"))}`;
  if (answer !== undefined) demand(body === answer, `the body ${answer.slice(0, 60)}`, reply);
  else if (pattern) demand(pattern.test(body), `a body like ${pattern}`, reply);
  else demand(!/m1\d{9}/.test(body.replaceAll(marker, "")), `no marker but ${marker}`, reply);
}

/** Sends the request that `make` gives for a new marker, and checks its reply. */
export async function exchange(wire, make) {
  const marker = newMarker();
  const request = make(marker);
  wire.write(format(marker, request));
  const reply = await wire.reply(request.line.startsWith("HEAD"));
  check(marker, request, reply);
  return reply;
}
