import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";

/**
 * Finds the programs that a suite needs, on PATH and then in `folders`.
 * Where one is missing the suite is to be skipped, which is an error if VIRUNGA_NO_SKIP is set.
 *
 * @example
 * const { missing, paths } = needs(["openssl"]);
 * describe.skipIf(missing)("TLS", () => test("...", () => execFileSync(paths.openssl, ["version"])));
 */
export function needs<Program extends string>(programs: Program[], folders: string[] = []) {
  const places = [...(process.env.PATH ?? "").split(delimiter), ...folders];
  const paths = {} as Record<Program, string>;
  for (const program of programs) paths[program] = places.map((place) => join(place, program)).find(canRun) ?? "";

  const absent = programs.filter((program) => !paths[program]).join(", ");
  if (absent) {
    if (process.env.VIRUNGA_NO_SKIP) throw new Error(`Not installed: ${absent}. VIRUNGA_NO_SKIP forbids skipping.`);
    // Vitest's reporters may hide what goes through `console`.
    process.stderr.write(`Skipping the tests that need what is not installed: ${absent}.\n`);
  }
  return { missing: absent !== "", paths };
}

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
