/** The error for a template that does not exist, with the names nearest to it. */
export function unknownTemplate(name: unknown, known: Iterable<string>): Error {
  const sought = String(name).slice(0, 200);
  const near = [...known]
    .map((one) => ({ one, distance: Math.min(distance(sought, one), distance(sought, one.replace(/.*\//, ""))) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 3)
    .map(({ one }) => JSON.stringify(one));
  return new Error(`There is no template ${JSON.stringify(sought)}. The nearest: ${near.join(", ")}.`);
}

/** How many characters must be added, removed or replaced to turn one text into the other. */
export function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replaced = (row[j] as number) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replaced, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}
