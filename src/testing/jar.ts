import { parseSetCookie } from "cookie";

/** The cookies of a test client. Values are as they travel, still encoded. */
export interface CookieJar {
  get(name: string): string | undefined;
  /** Sets a cookie for every path of the client's origin. */
  set(name: string, value: string): void;
  delete(name: string): void;
  clear(): void;
}

interface Stored {
  name: string;
  value: string;
  domain: string;
  hostOnly: boolean;
  path: string;
  secure: boolean;
  expires: number;
}

/** Keeps and sends cookies by RFC 6265's rules for domain, path, expiry and `Secure`. */
export class Jar implements CookieJar {
  readonly #origin: URL;
  #cookies: Stored[] = [];

  constructor(origin: URL) {
    this.#origin = origin;
  }

  get(name: string): string | undefined {
    return this.#live().findLast((cookie) => cookie.name === name)?.value;
  }

  set(name: string, value: string): void {
    this.delete(name);
    this.receive(this.#origin, `${name}=${value}; Path=/`);
  }

  delete(name: string): void {
    this.#cookies = this.#cookies.filter((cookie) => cookie.name !== name);
  }

  clear(): void {
    this.#cookies = [];
  }

  receive(url: URL, line: string): void {
    const { name, value = "", secure = false, ...given } = parseSetCookie(line, { decode: (text) => text });
    const domain = given.domain?.replace(/^\./, "").toLowerCase() || url.hostname;
    if (!isWithin(url.hostname, domain) || (secure && !isSecure(url))) return;
    const path = given.path?.startsWith("/") ? given.path : url.pathname.replace(/\/[^/]*$/, "") || "/";
    const expires = given.maxAge === undefined ? Number(given.expires ?? Infinity) : Date.now() + given.maxAge * 1000;
    this.#cookies = this.#live().filter((old) => old.name !== name || old.domain !== domain || old.path !== path);
    this.#cookies.push({ name, value, domain, hostOnly: !given.domain, path, secure, expires });
  }

  header(url: URL): string {
    return this.#live()
      .filter(({ domain, hostOnly }) => (hostOnly ? url.hostname === domain : isWithin(url.hostname, domain)))
      .filter(({ path }) => `${url.pathname}/`.startsWith(path.endsWith("/") ? path : `${path}/`))
      .filter(({ secure }) => !secure || isSecure(url))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => `${name}=${value}`)
      .join("; ");
  }

  #live(): Stored[] {
    return this.#cookies.filter(({ expires }) => expires > Date.now());
  }
}

function isWithin(host: string, domain: string): boolean {
  return host === domain || host.endsWith(`.${domain}`);
}

function isSecure({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || isWithin(hostname, "localhost") || /^(?:127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}
