import type { IncomingMessage } from "node:http";
import type { Context } from "../../index.ts";

// RFC 9110 sections 7.6.1 and 11.7. Trailers are not passed on, so neither is the header that announces them.
const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];

// CGI and its heirs read an underscore as a hyphen.
const FORWARDING = /^(?:forwarded$|x[-_]forwarded(?:$|[-_])|x[-_]real[-_]ip$)/;

function hopByHop(connection: string | undefined): Set<string> {
  const named = connection?.toLowerCase().split(",") ?? [];
  return new Set([...HOP_BY_HOP, ...named.map((name) => name.trim())]);
}

export function outgoingHeaders(c: Context, host: string): Headers {
  // This server answers Expect itself, when the body is first read.
  const dropped = hopByHop(c.header("connection")).add("expect");
  const headers = new Headers([...c.request.headers].filter(([name]) => !dropped.has(name) && !FORWARDING.test(name)));
  headers.set("host", host);
  if (c.ip) headers.set("x-forwarded-for", c.ip);
  headers.set("x-forwarded-proto", c.scheme);
  headers.set("x-forwarded-host", c.host);
  return headers;
}

/** Read from the raw list, since Node's `headers` keeps only the first line of some names. */
export function replyHeaders({ headers, rawHeaders }: IncomingMessage): [string, string][] {
  // As on workerd, whose `headers` are no substitute: they join the cookies into one.
  if (rawHeaders.length === 0 && Object.keys(headers).length > 0) {
    throw new Error("This runtime's node:http gives no raw headers. Forward with fromFetch instead.");
  }
  const dropped = hopByHop(headers.connection);
  const pairs: [string, string][] = [];
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const name = (rawHeaders[at] as string).toLowerCase();
    if (!dropped.has(name)) pairs.push([name, rawHeaders[at + 1] as string]);
  }
  return pairs;
}
