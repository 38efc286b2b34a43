import type { ReplyHeaders } from "../index.ts";

/** Adds a request header to `Vary`, unless that covers it already. */
export function appendVary(headers: ReplyHeaders, name: string): void {
  const listed = headers.get("vary")?.split(",");
  if (!listed?.some((one) => ["*", name.toLowerCase()].includes(one.trim().toLowerCase())))
    headers.append("vary", name);
}
