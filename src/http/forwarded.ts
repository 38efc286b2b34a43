import ipaddr from "ipaddr.js";
import { checkOptions } from "./options.ts";
import type { Transport } from "./transport.ts";

/**
 * The proxies in front of the app: addresses, ranges such as `10.0.0.0/8`, `"loopback"` or `"private"`. With a plain
 * list, `X-Forwarded-*` is read where there is any, and `Forwarded` otherwise; `header` fixes the choice.
 */
export type TrustProxy = readonly string[] | { ranges: readonly string[]; header: "forwarded" | "x-forwarded" };

/** What one proxy says of the request that it received. */
export interface Hop {
  address?: string;
  scheme?: string;
  host?: string;
}

const NAMED_RANGES = new Map([
  ["loopback", ["127.0.0.0/8", "::1/128"]],
  ["private", ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]],
]);

/** Makes the function that finds the client behind trusted proxies. It gives undefined for a direct request. */
export function proxyReader(trust: TrustProxy): (transport: Transport) => Hop | undefined {
  const { ranges, header } = Array.isArray(trust) ? { ranges: trust, header: undefined } : { ...(trust as Chosen) };
  if (!Array.isArray(ranges)) throw new TypeError('trustProxy takes a list of ranges, such as ["10.0.0.0/8"].');
  if (!Array.isArray(trust)) {
    checkOptions("trustProxy", trust, ["ranges", "header"]);
    if (header !== "forwarded" && header !== "x-forwarded") {
      throw new TypeError('trustProxy.header must be "forwarded" or "x-forwarded".');
    }
  }
  const networks = ranges.flatMap((range) => NAMED_RANGES.get(range) ?? range).map(parseRange);

  function isTrusted(text: string | undefined): boolean {
    if (text === undefined || !ipaddr.isValid(text)) return false;
    const address = ipaddr.process(text);
    return networks.some(([network, bits]) => network.kind() === address.kind() && address.match(network, bits));
  }

  return function readProxies(transport) {
    if (!isTrusted(transport.address)) return undefined;
    const listed = header === "forwarded" ? [] : xForwarded(transport);
    const hops = listed.length > 0 || header === "x-forwarded" ? listed : forwarded(transport.header("forwarded"));
    // A client can write the left of the list, so it is believed from the right, up to the first stranger.
    const client: Hop = {};
    for (const hop of hops.reverse()) {
      const address = readAddress(hop.address);
      client.address = address ?? client.address;
      client.scheme = hop.scheme || client.scheme;
      client.host = hop.host || client.host;
      if (!isTrusted(address)) break;
    }
    return client;
  };
}

type Chosen = Exclude<TrustProxy, readonly string[]>;

function parseRange(range: string): [ipaddr.IPv4 | ipaddr.IPv6, number] {
  const [address = "", bits] = String(range).split("/");
  if (isAddress(address) && (bits === undefined || ipaddr.isValidCIDR(range))) {
    return ipaddr.parseCIDR(bits === undefined ? `${address}/${address.includes(":") ? 128 : 32}` : range);
  }
  throw new TypeError(
    `trustProxy: "${range}" is not an address, a range such as "10.0.0.0/8", "loopback" or "private".`,
  );
}

function isAddress(text: string): boolean {
  return text.includes(":") ? ipaddr.IPv6.isValid(text) : ipaddr.IPv4.isValidFourPartDecimal(text);
}

/** The address in `192.0.2.1`, `192.0.2.1:80`, `2001:db8::1` or `[2001:db8::1]:80`, in one spelling. */
function readAddress(node = ""): string | undefined {
  const [, bracketed, dotted] = /^(?:\[([^\]]+)\]|([\d.]+))(?::[\w.-]+)?$/.exec(node) ?? [];
  const text = bracketed ?? dotted ?? node;
  return isAddress(text) ? ipaddr.process(text).toString() : undefined;
}

/** The three lists, lined up from the right. */
function xForwarded(transport: Transport): Hop[] {
  const [addresses = [], schemes = [], hosts = []] = ["for", "proto", "host"].map((name) =>
    transport.header(`x-forwarded-${name}`)?.split(","),
  );
  const length = Math.max(addresses.length, schemes.length, hosts.length);
  return Array.from({ length }, (_, at) => ({
    address: addresses.at(at - length)?.trim(),
    scheme: schemes.at(at - length)?.trim(),
    host: hosts.at(at - length)?.trim(),
  }));
}

/**
 * RFC 7239. No address, scheme or host holds a comma or a semicolon, so these split even inside quotes: a client's
 * unclosed quote cannot swallow what the proxy appended.
 */
function forwarded(header: string | undefined): Hop[] {
  return (header?.split(",") ?? []).map((element) => {
    const pairs = new Map<string, string>();
    for (const pair of element.split(";")) {
      const [name = "", value = ""] = pair.trim().split("=");
      pairs.set(name.toLowerCase(), value.replace(/^"(.*)"$/, "$1"));
    }
    return { address: pairs.get("for"), scheme: pairs.get("proto"), host: pairs.get("host") };
  });
}
