import type { Keys } from "../crypto/keys.ts";
import { checkOptions, type Duration, HttpError, toMilliseconds } from "../index.ts";
import type { Contents } from "./contents.ts";
import { CookieJar, type SessionCookie } from "./cookie.ts";
import { type ForeignStore, isForeign } from "./foreign.ts";
import { cookieKeeper } from "./in-cookie.ts";
import { storeKeeper } from "./in-store.ts";
import type { Keeper, KeeperSettings } from "./keeper.ts";
import { type Former, migrating } from "./migration.ts";
import type { SessionSettings } from "./session.ts";
import type { SessionStore } from "./store.ts";
import { nativeCodec, type SessionClass } from "./values.ts";

export interface SessionOptions<Data = Record<string, unknown>, As extends string = "session"> {
  /** Needed unless the store has its own. */
  keys?: Keys;
  /** Default: the cookie itself holds the session, encrypted. */
  store?: SessionStore | ForeignStore | undefined;
  /** A store whose sessions are each read once, and issued again in this one's format. */
  migrate?: ForeignStore;
  /** Its key on `c.state`. Default: `session`. Name any other in the types too: `sessions<Cart, "cart">`. */
  as?: As;
  /** The cookie's name. Default: the same as `as`. */
  name?: string;
  /** Ends a session that has had no request for this long. Default: never. */
  idle?: Duration;
  /** Ends a session this long after it began or was regenerated. Default: 30 days. */
  lifetime?: Duration;
  cookie?: SessionCookie;
  /** The key whose value says whose session it is, for `store.revoke`. */
  user?: keyof Data & string;
  /** Classes that values may have, each under a name that is stored with it. */
  classes?: Readonly<Record<string, SessionClass>>;
  /** How long one call to the store may take before the request gets a 503. Default: 2 seconds. */
  timeout?: Duration;
}

export interface Settings extends SessionSettings, Pick<KeeperSettings, "expiry" | "userOf"> {
  readonly as: string;
  readonly idle: number;
  readonly keeper: Keeper;
  /** The key that names the user. */
  readonly user: string | undefined;
  /** During a migration, the line that removes the old cookie. */
  readonly formerRemoval: string | undefined;
}

const OPTIONS = ["keys", "store", "migrate", "as", "name", "idle", "lifetime", "cookie", "user", "classes", "timeout"];

export function readOptions<Data>(options: SessionOptions<Data, string>): Settings {
  checkOptions("sessions", options, OPTIONS);
  const { keys = [], store, migrate, as = "session", user } = options;
  const foreign = isForeign(store) ? store : undefined;
  const { name = foreign?.name ?? as } = options;
  if (name !== (foreign?.name ?? name)) throw new TypeError('sessions: "name" differs from the store\'s. Give one.');
  if (migrate !== undefined && (foreign || !isForeign(migrate))) {
    throw new TypeError('sessions: "migrate" moves from a store of virunga/gorilla to one of Virunga\'s own.');
  }
  for (const [option, value] of Object.entries({ as, name, user: user ?? "none" })) {
    if (typeof value !== "string" || !value) throw new TypeError(`sessions: "${option}" must be a name, as text.`);
  }
  const lifetime = positive("lifetime", options.lifetime ?? foreign?.lifetime ?? "30d");
  if (foreign && lifetime > foreign.lifetime) {
    throw new TypeError('sessions: "lifetime" is longer than the store\'s "maxAge". Raise that, here and in Go.');
  }
  if (foreign && options.classes) throw new TypeError('sessions: Go cannot read "classes". Give the store "types".');
  const idle = options.idle === undefined ? Number.POSITIVE_INFINITY : positive("idle", options.idle);
  const timeout = Math.min(positive("timeout", options.timeout ?? "2s"), 2 ** 31 - 1);
  const expiry = ({ created, renewed }: Contents) => Math.min(created + lifetime, renewed + idle);

  function userOf({ values }: Contents): string | undefined {
    const stored = user === undefined ? undefined : values.get(user);
    if (stored === undefined || stored === null) return undefined;
    const id = keeper.codec.decode(stored);
    if (/^(?:string|number|bigint)$/.test(typeof id) && !/[\0\p{Surrogate}]/u.test(String(id))) return String(id);
    throw new TypeError(`The session value "${user}" names the user, so it must be a number or plain text.`);
  }

  const codec = nativeCodec(options.classes);
  const settings: KeeperSettings = { name, keys, codec, expiry, userOf, ask: (call) => ask(call, timeout) };
  const own = chooseKeeper(store, settings);
  const jar = new CookieJar(name, { ...foreign?.cookie, ...options.cookie }, migrate?.name);
  const former = migrate && formerOf(migrate, settings, jar, options.cookie);
  const keeper = former ? migrating(own, former) : own;
  return { as, lifetime, idle, expiry, user, userOf, keeper, jar, codec: keeper.codec, formerRemoval: former?.removal };
}

function formerOf(store: ForeignStore, settings: KeeperSettings, jar: CookieJar, cookie: SessionCookie = {}): Former {
  const name = store.name ?? settings.name;
  const { domain, path } = store.cookie;
  const replaced = name === settings.name && jar.replaces(undefined, { domain, path, partitioned: false });
  return {
    keeper: store.keeper({ ...settings, name }),
    cookie: cookie.maxAge === undefined ? { maxAge: store.cookie.maxAge } : undefined,
    removal: replaced ? undefined : new CookieJar(name, { ...store.cookie, secure: cookie.secure }).removal(undefined),
  };
}

function chooseKeeper(store: SessionStore | ForeignStore | undefined, settings: KeeperSettings): Keeper {
  if (isForeign(store)) return store.keeper(settings);
  if (store === undefined) return cookieKeeper(settings);
  const missing = (["read", "write", "delete", "revoke"] as const).find((name) => typeof store?.[name] !== "function");
  if (missing) throw new TypeError(`sessions: the store has no method "${missing}". Give one such as memoryStore().`);
  return storeKeeper(store, settings);
}

function positive(option: string, duration: Duration): number {
  const milliseconds = Math.ceil(toMilliseconds(duration));
  if (milliseconds === 0) throw new TypeError(`sessions: "${option}" must be longer than 0.`);
  return milliseconds;
}

async function ask<T>(call: () => Promise<T>, timeout: number): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`The session store did not answer in ${timeout} ms.`)), timeout);
      Promise.resolve(call()).then(resolve, reject);
    });
  } catch (cause) {
    throw new HttpError(503, "Sessions are unavailable. Try again shortly.", {
      cause,
      headers: { "retry-after": "1" },
    });
  } finally {
    clearTimeout(timer);
  }
}
