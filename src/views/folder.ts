import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** Each template's text by its name: its path in the folder, with `/` and without the extension. */
export type Templates = ReadonlyMap<string, string>;

const decoder = new TextDecoder("utf-8", { fatal: true });

export function readTemplates(directory: string, extension: string): Templates {
  const templates = new Map<string, string>();
  function visit(folder: string, prefix: string): void {
    for (const name of readdirSync(folder).sort()) {
      // Editors keep their lock and swap files under such names.
      if (name.startsWith(".")) continue;
      const path = join(folder, name);
      if (isFolder(path)) visit(path, `${prefix}${name}/`);
      else if (name.endsWith(extension)) templates.set(prefix + name.slice(0, -extension.length), readText(path));
    }
  }
  if (!isFolder(directory)) throw new Error(`views: there is no folder ${directory}.`);
  visit(directory, "");
  if (templates.size === 0) throw new Error(`views: there is no ${extension} file in ${directory}.`);
  return templates;
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

function readText(path: string): string {
  const bytes = readFileSync(path);
  try {
    return decoder.decode(bytes);
  } catch {
    throw new Error(`views: ${path} is not valid UTF-8. Save it as UTF-8.`);
  }
}
