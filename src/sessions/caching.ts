import type { ReplyHeaders } from "../index.ts";

// A directive ends at a comma that is outside quotes.
const DIRECTIVE = /(?:[^,"]|"[^"]*"?)+/g;
const FOR_SHARED_CACHES = /^(?:public|private|s-maxage)\b/i;
// Caches that know one of these obey it before Cache-Control.
const TARGETED = /^(?:.*cdn-cache-control|surrogate-control|x-accel-expires)$/;

/** Keeps a reply out of shared caches, and out of the browser's once the cookie has changed. */
export function makePrivate(headers: ReplyHeaders): void {
  const directives = headers.get("cache-control")?.match(DIRECTIVE) ?? [];
  const kept = directives.map((directive) => directive.trim()).filter((one) => one && !FOR_SHARED_CACHES.test(one));
  for (const [name] of headers) if (TARGETED.test(name)) headers.delete(name);
  headers.set("cache-control", ["private", ...kept].join(", "));
  const vary = headers.get("vary");
  if (vary === null || !/(?:^|,)\s*(?:cookie|\*)\s*(?:,|$)/i.test(vary)) headers.append("vary", "Cookie");
}
