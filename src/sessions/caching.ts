import type { ReplyHeaders } from "../index.ts";
import { appendVary } from "../middleware/vary.ts";

// A directive ends at a comma that is outside quotes.
const DIRECTIVE = /(?:[^,"]|"[^"]*"?)+/g;
const FOR_SHARED_CACHES = /^(?:public|private|s-maxage)\b/i;
// Caches that know one of these obey it before Cache-Control.
const TARGETED = /cdn-cache-control$|^surrogate-control$|^x-accel-expires$/;

/** Keeps a reply out of shared caches, and out of the browser's once the cookie has changed. */
export function makePrivate(headers: ReplyHeaders): void {
  let policy = "private";
  for (const directive of headers.get("cache-control")?.match(DIRECTIVE) ?? []) {
    if (directive.trim() && !FOR_SHARED_CACHES.test(directive.trim())) policy += `, ${directive.trim()}`;
  }
  headers.set("cache-control", policy);
  for (const [name] of headers) if (TARGETED.test(name)) headers.delete(name);
  appendVary(headers, "Cookie");
}
