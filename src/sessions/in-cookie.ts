import { encrypting } from "../crypto/envelope.ts";
import { type Contents, readContents, writeContents } from "./contents.ts";
import type { Keeper, KeeperSettings } from "./keeper.ts";

/** Keeps the whole session in its cookie, encrypted. */
export function cookieKeeper({ name, keys, codec, expiry }: KeeperSettings): Keeper {
  const envelope = encrypting(keys, "session");
  const create = (contents: Contents) => ({
    contents,
    cookie: envelope.close(name, writeContents(contents), expiry(contents)),
  });
  return {
    codec,
    open(cookie) {
      const letter = envelope.open(name, cookie);
      return letter && { contents: readContents(letter.text), stale: letter.stale };
    },
    create,
    revise: (_found, { contents }) => create(contents),
    remove: () => true,
  };
}
