import { random } from "../crypto/random.ts";
import { checkOptions, empty, type Middleware } from "../index.ts";

type Directives = Readonly<Record<string, readonly string[] | false>>;

export interface SecureHeadersOptions {
  /**
   * Directives of the content security policy, each in place of the default one; false removes a directive, or the
   * whole policy. The source `'nonce'` stands for this request's nonce.
   */
  csp?: Directives | false;
  /** Makes browsers report what the policy would block, and block nothing. */
  reportOnly?: boolean;
  /** Other headers, each in place of the default one; false removes it. */
  headers?: Readonly<Record<string, string | false>>;
}

const NONCE = "'nonce'";
const HSTS = "strict-transport-security";
const KEYWORD = /^(?:self|none|nonce|unsafe-[a-z]+|strict-dynamic|wasm-unsafe-eval|report-sample|sha\d+-.*)$/;

const POLICY: Directives = {
  "default-src": ["'self'"],
  "script-src": ["'self'", NONCE],
  "style-src": ["'self'", NONCE],
  "img-src": ["'self'", "data:"],
  "object-src": ["'none'"],
  "base-uri": ["'none'"],
  "form-action": ["'self'"],
  "frame-ancestors": ["'self'"],
};

const HEADERS = {
  [HSTS]: "max-age=31536000; includeSubDomains",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
  // "no-referrer" would make browsers send `Origin: null` with a form, which CSRF checks refuse.
  "referrer-policy": "strict-origin-when-cross-origin",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
};

/**
 * Adds the headers that tell browsers to be careful, where the reply has not set them, and gives `nonce` for inline
 * scripts and styles.
 *
 * @example app.always(secureHeaders({ csp: { "img-src": ["'self'", "https://images.example.com"] } }));
 */
export function secureHeaders(options: SecureHeadersOptions = {}): Middleware<{}, { nonce: string }> {
  checkOptions("secureHeaders", options, ["csp", "reportOnly", "headers"]);
  const own = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
  const chosen = [...new Map([...Object.entries(HEADERS), ...own])].filter(
    (header): header is [string, string] => header[1] !== false,
  );
  const fixed = [...empty({ headers: chosen }).headers];
  const policyHeader = `content-security-policy${options.reportOnly ? "-report-only" : ""}`;
  const policy = options.csp === false ? undefined : writePolicy({ ...POLICY, ...options.csp }).split(NONCE);

  return async function secureHeaders(c, next) {
    const nonce = random(18).toString("base64url");
    const reply = await next({ nonce });
    const { headers } = reply;
    for (const [name, value] of fixed) {
      // RFC 6797 section 7.2 forbids HSTS over plain HTTP.
      if (!headers.has(name) && (name !== HSTS || c.scheme === "https")) headers.set(name, value);
    }
    // A 304 would put a new nonce in the headers of the page that the browser has kept.
    if (policy && reply.status !== 304 && !headers.has(policyHeader)) {
      headers.set(policyHeader, policy.join(`'nonce-${nonce}'`));
    }
    return reply;
  };
}

function writePolicy(directives: Directives): string {
  const written = Object.entries(directives).flatMap(([name, sources]) => {
    if (!/^[a-z-]+$/.test(name) || !(sources === false || Array.isArray(sources))) {
      throw new TypeError(`secureHeaders: write the directive "${name}" like "img-src": ["'self'"].`);
    }
    for (const source of sources || []) {
      if (KEYWORD.test(source)) throw new TypeError(`secureHeaders: ${source} needs its quotes: "'${source}'".`);
      if (/^[!-~]+$/.test(source) && !/[;,]/.test(source)) continue;
      throw new TypeError(`secureHeaders: ${JSON.stringify(source)} in "${name}" is not one source.`);
    }
    return sources ? [[name, ...sources].join(" ")] : [];
  });
  return written.join("; ");
}
