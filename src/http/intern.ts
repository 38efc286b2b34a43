/** The engine's one copy of a text. Comparing it, or using it as a key, then takes no look at its characters. */
export function intern(text: string): string {
  return Object.keys({ [text]: 0 })[0] as string;
}
