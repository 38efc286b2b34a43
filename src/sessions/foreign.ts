import type { SessionCookie } from "./cookie.ts";
import type { Keeper, KeeperSettings } from "./keeper.ts";

/** A store in another toolkit's format, such as those of `virunga/gorilla`. It has keys of its own. */
export interface ForeignStore {
  readonly format: "gorilla";
  /** @internal */
  readonly name: string | undefined;
  /** @internal */
  readonly cookie: SessionCookie;
  /** @internal */
  readonly lifetime: number;
  /** @internal */
  keeper(settings: KeeperSettings): Keeper;
}

export function isForeign(store: unknown): store is ForeignStore {
  return typeof (store as ForeignStore | undefined)?.keeper === "function";
}
