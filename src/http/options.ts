/** Throws for an option that does not exist: a mistyped one would otherwise leave its default in force, unseen. */
export function checkOptions(where: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new TypeError(`${where}: there is no option "${unknown}". The options are ${known.join(", ")}.`);
}
