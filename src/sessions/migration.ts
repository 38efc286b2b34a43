import { type Contents, newContents } from "./contents.ts";
import type { SessionCookie } from "./cookie.ts";
import { after, type Found, type Keeper } from "./keeper.ts";

interface Migrant extends Found {
  readonly former?: Found;
}

/** The sessions that are being left behind. */
export interface Former {
  readonly keeper: Keeper;
  /** The options for a moved session's cookie, so that it lasts as the old one did. */
  readonly cookie: SessionCookie | undefined;
  /** The `Set-Cookie` line that removes the old cookie. */
  readonly removal: string;
}

/** A keeper that also opens the former one's sessions, and moves each to `keeper` on its first request. */
export function migrating(keeper: Keeper, { keeper: old, cookie, removal }: Former): Keeper<Migrant> {
  function translate(from: Contents): Contents {
    const convert = (stored: unknown) => keeper.codec.encode(old.codec.decode(stored));
    const contents = newContents();
    for (const [key, stored] of from.values) contents.values.set(key, convert(stored));
    contents.flashes = from.flashes.map(([kind, message]) => [kind, convert(message)]);
    contents.secret = from.secret;
    contents.cookie = from.cookie?.maxAge === undefined ? cookie : { maxAge: from.cookie.maxAge };
    return contents;
  }
  const adopt = (former: Found | undefined) =>
    former && { contents: translate(former.contents), stale: true, former, removal };

  return {
    ...keeper,
    open: (value) => after(keeper.open(value), (found) => found ?? after(old.open(value), adopt)),
    remove: (found) => (found.former ? old.remove(found.former) : keeper.remove(found)),
    revise(found, revision) {
      const { former } = found;
      if (!former) return keeper.revise(found, revision);
      // The new one comes first, so that a failure loses nothing. If the old one has ended meanwhile, its cookie is
      // never sent.
      return after(keeper.create(revision.contents), (saved) =>
        after(old.remove(former), (removed) => (removed ? saved : undefined)),
      );
    },
  };
}
