// Lints the packed package, then installs and runs it outside the checkout: from the tarball, and from git's HEAD.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { entries } from "./project.mjs";

const run = (program, args, cwd) => execFileSync(program, args, { cwd, stdio: "inherit", timeout: 300_000 });
const scratch = mkdtempSync(join(tmpdir(), "virunga-package-"));

function installAndRun(source) {
  const project = mkdtempSync(join(scratch, "project-"));
  writeFileSync(join(project, "package.json"), "{}");
  copyFileSync("scripts/installed-app.mjs", join(project, "app.mjs"));
  run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", source], project);
  run(process.execPath, ["app.mjs", ...entries.map(({ specifier }) => specifier)], project);
  console.log(`Package: installs, serves and runs its command from ${source}`);
}

try {
  run("npm", ["pack", "--loglevel=warn", "--pack-destination", scratch]);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  run("npx", ["--no", "--", "publint", "run", tarball, "--strict"]);
  run("npx", ["--no", "--", "attw", tarball, "--profile", "esm-only", "--format", "ascii", "--no-definitely-typed"]);
  installAndRun(tarball);
  installAndRun(`git+${pathToFileURL(process.cwd())}`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
