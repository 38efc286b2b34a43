import type { Context } from "../index.ts";

type State = Record<string, unknown> & { session?: { flashes?(kind?: string): string[] } };

/** What a template finds: the built-in functions, then the globals, the state and the handler's data, each over the last. */
export function valuesFor(c: Context, globals: object, given: object): { data: object; lazy: object | undefined } {
  const state = c.state as unknown as State;
  const data: Record<string, unknown> = {
    url: (...values: Parameters<Context["urlFor"]>) => c.urlFor(...values),
    flashes: (kind?: string) => state.session?.flashes?.(kind) ?? [],
    toScript,
    ...globals,
  };
  let lazy: object | undefined;
  for (const key of Object.keys(state)) {
    // Reading a CSRF token starts a session, so a getter is called only if a template asks.
    const { get, value } = Object.getOwnPropertyDescriptor(state, key) as PropertyDescriptor;
    if (get) lazy = Object.defineProperty(lazy ?? {}, key, { get: () => state[key], enumerable: true });
    else data[key] = value;
  }
  return { data: { ...data, ...given }, lazy };
}

/** JSON that cannot end the script element that it stands in, or open a comment there. */
function toScript(value: unknown): string {
  const unicode = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return (JSON.stringify(value) ?? "null").replace(/[<>&'\u2028\u2029]/g, unicode);
}
