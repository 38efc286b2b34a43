import type { Reply, ReplyInit } from "./reply.ts";
import { type Source, stream } from "./streams.ts";

/**
 * A reply that the browser saves as a file, and never shows as a page. The name may be any text.
 *
 * @example download(upload.bytes, upload.name);
 */
export function download(source: Uint8Array | Source<string | Uint8Array>, filename: string, init?: ReplyInit): Reply {
  // RFC 6266 appendix D: a plain name for old clients, then the real one.
  const name = filename.replace(/[\p{Cc}\p{Surrogate}/\\]/gu, "_");
  const plain = name.replace(/[^ -~]|["%]/gu, "_");
  const exact = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  const reply = stream(source, init);
  reply.headers.set("content-disposition", `attachment; filename="${plain}"; filename*=UTF-8''${exact}`);
  return reply;
}
