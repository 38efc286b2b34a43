import { type BigIntStats, realpathSync, statSync } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** A regular file or a folder. `path` has no links left in it. */
export interface Entry {
  readonly path: string;
  readonly stats: BigIntStats;
}

const ABSENT = new Set(["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP"]);

/** Whether text names one entry of a folder, and can lead nowhere else. */
export function isName(name: string): boolean {
  return name !== "" && name !== "." && name !== ".." && !/[/\\\0]/.test(name);
}

/** Finds what is inside one folder, and nothing outside it. */
export class Folder {
  readonly path: string;
  #real: string;

  constructor(dir: string | URL) {
    if (!(dir instanceof URL) && (typeof dir !== "string" || dir === "")) {
      throw new TypeError("files() needs a folder, as a path or a file: URL.");
    }
    this.path = resolve(dir instanceof URL || dir.startsWith("file://") ? fileURLToPath(dir) : dir);
    if (!statSync(this.path, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`files(): there is no folder at ${this.path}. Create it, or correct the path.`);
    }
    this.#real = realpathSync.native(this.path);
  }

  /** For checks at start-up. */
  hasFile(names: readonly string[]): boolean {
    const path = join(this.path, ...names);
    return statSync(path, { throwIfNoEntry: false })?.isFile() === true && this.#holds(realpathSync.native(path));
  }

  /** Each name must have passed `isName`. */
  async find(names: readonly string[]): Promise<Entry | undefined> {
    try {
      const path = await realpath(join(this.path, ...names));
      if (path !== join(this.#real, ...names)) {
        // The folder may itself be a link, which a deployment has moved.
        this.#real = await realpath(this.path);
        if (!this.#holds(path) || !(await this.#spelledExactly(names))) return undefined;
      }
      const stats = await stat(path, { bigint: true });
      return stats.isFile() || stats.isDirectory() ? { path, stats } : undefined;
    } catch (error) {
      if (ABSENT.has((error as NodeJS.ErrnoException).code ?? "")) return undefined;
      throw error;
    }
  }

  async findFile(names: readonly string[]): Promise<Entry | undefined> {
    const entry = await this.find(names);
    return entry?.stats.isFile() ? entry : undefined;
  }

  #holds(path: string): boolean {
    return path === this.#real || path.startsWith(join(this.#real, sep));
  }

  /** Some file systems take `PRIVATE` or `PRIVAT~1` for `private`. Routes do not, so a guard would be passed by. */
  async #spelledExactly(names: readonly string[]): Promise<boolean> {
    let parent = this.path;
    for (const name of names) {
      if (!(await readdir(parent)).includes(name)) return false;
      parent = join(parent, name);
    }
    return true;
  }
}
