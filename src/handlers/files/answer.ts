import { empty, HttpError, type Reply, type RequestHead, stream } from "../../index.ts";
import type { Coding } from "../../middleware/negotiate.ts";
import { checkConditions, requestedSpan } from "./conditions.ts";
import { contentOf } from "./content.ts";
import type { Entry } from "./folder.ts";

/** The file that was chosen for a request, and how to label it. */
export interface Choice {
  readonly file: Entry;
  readonly type: string;
  readonly coding: Coding | undefined;
  readonly cacheControl: string;
  readonly vary: string | undefined;
}

/** Sends all, part or none of a file, as the request's conditions and range ask. */
export async function answer(c: RequestHead, { file, type, coding, cacheControl, vary }: Choice): Promise<Reply> {
  const { stats } = file;
  const size = Number(stats.size);
  const version = {
    etag: `"${size.toString(36)}-${stats.mtimeNs.toString(36)}${coding ? `-${coding}` : ""}"`,
    // RFC 9110 section 8.8.2.1 forbids a date in the future.
    modified: Math.floor(Math.min(Number(stats.mtimeMs), Date.now()) / 1000) * 1000,
  };
  const caching = { etag: version.etag, "cache-control": cacheControl, vary };
  const status = checkConditions(c, version);
  if (status === 304) return empty({ status, headers: caching });
  if (status === 412) throw new HttpError(412, undefined, { headers: { vary } });

  const part = requestedSpan(c, version, size);
  if (part && part.start === part.end) {
    throw new HttpError(416, `The file has ${size} bytes.`, { headers: { "content-range": `bytes */${size}`, vary } });
  }
  const span = part ?? { start: 0, end: size };
  const headers = {
    ...caching,
    "last-modified": new Date(version.modified).toUTCString(),
    "accept-ranges": "bytes",
    "content-type": type,
    "content-encoding": coding,
    "content-length": `${span.end - span.start}`,
    "content-range": part && `bytes ${part.start}-${part.end - 1}/${size}`,
    "x-content-type-options": "nosniff",
  };
  if (c.method === "HEAD") return empty({ status: 200, headers });
  return stream(await contentOf(file, span), { status: part ? 206 : 200, headers });
}
