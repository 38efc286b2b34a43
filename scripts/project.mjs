// What the checks know about the project. They run from its root, as npm scripts do.
import { existsSync, readdirSync, readFileSync } from "node:fs";

const { name, exports } = JSON.parse(readFileSync("package.json", "utf8"));

/** Each name that users can import, with its built declarations. */
export const entries = Object.entries(exports)
  .filter(([, built]) => built.endsWith(".js"))
  .map(([subpath, built]) => ({ specifier: name + subpath.slice(1), types: built.replace(/\.js$/, ".d.ts") }));

export function filesIn(folder, extension) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith(extension))
    .map((path) => `${folder}/${path}`)
    .sort();
}

export const pages = ["README.md", ...filesIn("docs", ".md")];

export const lineAt = (text, offset) => text.slice(0, offset).split("\n").length;

/** Prints the problems and fails the process, or prints `success` if there are none. */
export function conclude(problems, success) {
  if (problems.length === 0) return console.log(success);
  console.error([...new Set(problems)].join("\n"));
  process.exitCode = 1;
}
