import { createHash } from "node:crypto";
import ipaddr from "ipaddr.js";

/** An IPv4 address, or the network of an IPv6 one, since a single subscriber has a whole network to choose from. */
export function networkOf(ip: string | undefined, prefix: number): string {
  if (!ip) {
    throw new Error(
      "rateLimit: the client's address is unknown. Pass it, as in app.fetch(request, { ip }), " +
        "check what a trusted proxy forwards, or give rateLimit a key.",
    );
  }
  if (!ip.includes(":")) return ip;
  const address = ipaddr.process(ip.replace(/%.*/, ""));
  if (address.kind() === "ipv4") return address.toString();
  return `${ipaddr.IPv6.networkAddressFromCIDR(`${address}/${prefix}`)}/${prefix}`;
}

const PLAIN = /^[ -~]{1,64}$/;

/** A key of bounded size. A digest is one character longer than any plain key, so the two never meet. */
export function bounded(key: unknown): string {
  if (!(typeof key === "string" || typeof key === "bigint" || Number.isFinite(key))) {
    const found = typeof key === "object" && key !== null ? "an object" : String(key);
    throw new TypeError(`rateLimit: key must return text or a number, not ${found}.`);
  }
  const text = String(key);
  return PLAIN.test(text) ? text : `#${createHash("sha256").update(text, "utf16le").digest("hex")}`;
}
