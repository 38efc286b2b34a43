// Reads the adapters and the table from the docs, so that what is shown is what is tested.
import { readFileSync } from "node:fs";

const page = readFileSync("docs/runtimes.md", "utf8");

/** The first `js` block under a heading. */
export function adapter(heading: string): string {
  const section = page.split(/^## /m).find((text) => text.startsWith(`${heading}\n`));
  const code = /^```js\n([\s\S]*?)^```/m.exec(section ?? "")?.[1];
  if (!code) throw new Error(`docs/runtimes.md has no js block under "${heading}".`);
  return code;
}

const [head, ...rows] = page
  .split("\n")
  .filter((line) => /^\| (Subpath|`virunga)/.test(line))
  .map((line) => line.split("|").map((cell) => cell.trim().replaceAll("`", "")));

export const listed = rows.map((row) => row[1]);

/** Whether the table says that a subpath runs on a runtime. */
export function claims(specifier: string, runtime: string): boolean {
  const cell = rows.find((row) => row[1] === specifier)?.[head.indexOf(runtime)];
  if (cell !== "yes" && cell !== "no")
    throw new Error(`docs/runtimes.md needs yes or no for ${specifier} on ${runtime}.`);
  return cell === "yes";
}
