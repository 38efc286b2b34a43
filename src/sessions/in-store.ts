import { createHash } from "node:crypto";
import { signing } from "../crypto/envelope.ts";
import { randomText } from "../crypto/random.ts";
import { HttpError } from "../index.ts";
import { type Contents, readContents, writeContents } from "./contents.ts";
import type { Found, Keeper, KeeperSettings, Revision, Saved } from "./keeper.ts";
import type { SessionStore } from "./store.ts";
import { Turns } from "./turns.ts";

interface Stored extends Found {
  readonly id: string;
  readonly version: string;
}

const MOST_ATTEMPTS = 200;
// The record says when a session ends, so the cookie need not be issued again when that changes.
const NEVER = Number.POSITIVE_INFINITY;

/**
 * Keeps sessions in a store, and a signed id in the cookie. No lock is held while a request runs: a write names the
 * version that it builds on, and if that is gone, the request's changes are made again on the newer one.
 */
export function storeKeeper(store: SessionStore, settings: KeeperSettings): Keeper<Stored> {
  const { name, keys, codec, expiry, userOf, ask } = settings;
  const envelope = signing(keys, "session id");
  const turns = new Turns();
  const keyOf = (id: string) => createHash("sha256").update(id).digest("hex");
  const cookieOf = (id: string) => envelope.close(name, id, NEVER);
  const drop = (id: string, version?: string) => ask(() => store.delete(keyOf(id), version));

  async function read(id: string, stale: boolean): Promise<Stored | undefined> {
    const record = await ask(() => store.read(keyOf(id)));
    return record && { id, version: record.version, contents: readContents(record.data), stale };
  }

  function write(id: string, contents: Contents, previous?: string): Promise<boolean> {
    const data = writeContents(contents);
    const record = { data, version: randomText(12), expires: expiry(contents), user: userOf(contents) };
    return ask(() => store.write(keyOf(id), record, previous));
  }

  async function insert(contents: Contents): Promise<string> {
    const id = randomText(32);
    if (await write(id, contents)) return id;
    throw new Error("The session store refused a new session. Check it with virunga/sessions/testing.");
  }

  async function attempt(base: Stored, { regenerated, reissue }: Revision): Promise<Saved | undefined> {
    const { id, version, contents } = base;
    if (!regenerated) {
      return (await write(id, contents, version))
        ? { contents, cookie: reissue ? cookieOf(id) : undefined }
        : undefined;
    }
    // The new record comes first, so that a failure loses nothing and a revocation finds at least one of the two.
    const newId = await insert(contents);
    if (await drop(id, version)) return { contents, cookie: cookieOf(newId) };
    await drop(newId);
    return undefined;
  }

  async function revise(found: Stored, revision: Revision): Promise<Saved | undefined> {
    let base: Stored | undefined = found;
    for (let attempts = 0; attempts < MOST_ATTEMPTS; attempts++) {
      const saved = await attempt(base, revision);
      if (saved) return saved;
      // Only another process can win more than once. The pause keeps the two out of step.
      if (attempts > 1) await new Promise((resume) => setTimeout(resume, Math.random() * Math.min(attempts, 20)));
      base = await read(found.id, false);
      if (!base) return undefined;
      revision.replay(base.contents);
    }
    throw new HttpError(503, "The session could not be saved.", { cause: new Error("Too many writes overlapped.") });
  }

  return {
    codec,
    open(cookie) {
      const letter = envelope.open(name, cookie);
      return letter && read(letter.text, letter.stale);
    },
    create: async (contents) => ({ contents, cookie: cookieOf(await insert(contents)) }),
    revise: (found, revision) => turns.take(found.id, () => revise(found, revision)),
    remove: ({ id }) => drop(id),
  };
}
