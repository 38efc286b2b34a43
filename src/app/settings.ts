import { proxyReader, type TrustProxy } from "../http/forwarded.ts";
import { DEFAULT_LIMITS, type Limits, type LimitValues, readLimits } from "../http/limits.ts";
import { checkOptions } from "../http/options.ts";
import type { HeadSettings } from "../http/request.ts";
import { type Size, toBytes } from "../http/units.ts";
import { expectFunction } from "./middleware.ts";
import { type Report, safeReport } from "./report.ts";
import type { Context } from "./types.ts";

export interface AppOptions {
  /** `"redirect"` answers 308 where a path matches only with, or only without, a final slash. Default: `"exact"`. */
  trailingSlash?: "exact" | "redirect";
  /** Redirects paths that have `//`, `.` or `..` to their clean form. With false they match as sent. Default: true. */
  cleanPath?: boolean;
  /** The proxies whose forwarding headers are believed. Default: none. */
  trustProxy?: TrustProxy;
  limits?: Limits & {
    /** The path and query; more is a 414. Default: 8 KiB. */
    url?: Size;
  };
  /** Is told once of each error that is the server's fault. Default: print it to standard error. */
  report?: (error: unknown, c: Context) => unknown;
}

export interface Settings extends HeadSettings {
  readonly redirectsSlash: boolean;
  readonly cleansPath: boolean;
  readonly limits: LimitValues;
  readonly report: Report;
}

export function readSettings(options: AppOptions): Settings {
  checkOptions("createApp", options, ["trailingSlash", "cleanPath", "trustProxy", "limits", "report"]);
  const { trailingSlash = "exact", cleanPath = true, trustProxy, report } = options;
  const { url = "8kb", ...limits } = options.limits ?? {};
  if (trailingSlash !== "exact" && trailingSlash !== "redirect") {
    throw new TypeError('createApp: trailingSlash must be "exact" or "redirect".');
  }
  if (typeof cleanPath !== "boolean") throw new TypeError("createApp: cleanPath must be true or false.");
  if (report !== undefined) expectFunction("createApp: report", report);
  return {
    urlLimit: toBytes(url),
    readProxies: trustProxy === undefined ? undefined : proxyReader(trustProxy),
    redirectsSlash: trailingSlash === "redirect",
    cleansPath: cleanPath,
    limits: { ...DEFAULT_LIMITS, ...readLimits(limits) },
    report: safeReport(report),
  };
}
