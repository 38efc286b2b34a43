import type { ConnectionOptions } from "node:tls";
import { type Context, checkOptions, type Duration, type Handler, toMilliseconds } from "../../index.ts";
import { outgoingBody } from "./body.ts";
import { outgoingHeaders } from "./headers.ts";
import { parseTarget, upstreamPath } from "./target.ts";
import { Upstream } from "./upstream.ts";

export interface ProxyOptions<Needs = {}, Name extends string = never> {
  /** Under `mount`, forwards the prefix too. Default: false. */
  fullPath?: boolean;
  /** Sends the client's `Host` and not the target's. Default: false. */
  preserveHost?: boolean;
  /** Changes the headers that are about to be sent. Those that frame the body are set afterwards. */
  headers?: (headers: Headers, c: Context<Needs, Name>) => void | Promise<void>;
  /** How long the upstream may keep the proxy waiting before its reply starts; 0 for no limit. Default: 30 seconds. */
  timeout?: Duration;
  /** For an `https:` target: a private `ca`, or a client's `cert` and `key`. */
  tls?: ConnectionOptions;
}

/**
 * Forwards requests to another server, streaming both ways. Under `mount`, the path loses its prefix.
 *
 * @example app.mount("/billing", proxy("http://127.0.0.1:8080/v1")); // /billing/plans goes to /v1/plans
 */
export function proxy<Needs = {}, Name extends string = never>(
  target: string | URL | ((c: Context<Needs, Name>) => string | URL | Promise<string | URL>),
  options: ProxyOptions<Needs, Name> = {},
): Handler<Needs, Name> {
  checkOptions("proxy", options, ["fullPath", "preserveHost", "headers", "timeout", "tls"]);
  const { fullPath = false, preserveHost = false, headers: changeHeaders, timeout = "30s", tls } = options;
  if (changeHeaders !== undefined && typeof changeHeaders !== "function") {
    throw new TypeError('proxy: headers must be a function, such as (headers) => headers.set("x-key", key).');
  }
  const place = typeof target === "function" ? target : parseTarget(target);
  // setTimeout would fire at once for anything longer.
  const upstream = new Upstream(Math.min(toMilliseconds(timeout), 2 ** 31 - 1), tls);

  return async function proxy(c) {
    const url = place instanceof URL ? place : parseTarget(await place(c));
    const path = upstreamPath(url, c, fullPath);
    const headers = outgoingHeaders(c, preserveHost ? c.host : url.host);
    await changeHeaders?.(headers, c);
    const body = outgoingBody(c, headers);
    return upstream.send({ url, method: c.method, path, headers, body, signal: c.signal });
  };
}
