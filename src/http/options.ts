/** Throws for an option that does not exist: a mistyped one would otherwise leave its default in force, unseen. */
export function checkOptions(where: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`${where}: give the options as an object. They are ${known.join(", ")}.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  // A context: the factory itself was registered.
  if ("urlFor" in options) throw new TypeError(`${where} was added without being called. Write ${where}(...).`);
  throw new TypeError(`${where}: there is no option "${unknown}". The options are ${known.join(", ")}.`);
}
