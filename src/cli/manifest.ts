import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Failure } from "./failure.ts";

/** The name and version in the package.json nearest above a file, as far as it has them. */
export function manifestOf(file: string): { name?: string; version?: string } {
  const folder = dirname(resolve(file));
  const path = join(folder, "package.json");
  if (!existsSync(path)) return dirname(folder) === folder ? {} : manifestOf(folder);
  try {
    const { name, version } = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
    return { ...(typeof name === "string" && { name }), ...(typeof version === "string" && { version }) };
  } catch (error) {
    throw new Failure(`cannot read ${path}: ${(error as Error).message}`);
  }
}
