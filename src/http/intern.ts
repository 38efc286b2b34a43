const known = new Map<string, string>();

/** The engine's one copy of a text. Comparing it, or using it as a key, then takes no look at its characters. */
export function intern(text: string): string {
  let one = known.get(text);
  if (one === undefined) {
    one = Object.keys({ __proto__: null, [text]: 0 })[0] as string;
    if (known.size < 1000) known.set(one, one);
  }
  return one;
}
