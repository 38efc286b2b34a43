// Lists the public API from the built declarations and compares it with api.txt, or with --write replaces that file.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";
import { descendants, explain, position, userOptions } from "./compiler.mjs";
import { conclude, entries } from "./project.mjs";

const program = ts.createProgram(
  entries.map(({ types }) => types),
  userOptions,
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const isOurs = (file) => resolve(file.fileName).startsWith(resolve("dist"));
const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const byName = (a, b) => a.name.localeCompare(b.name, "en");

/** The top-level statements of ours that declare a symbol. */
function statementsOf(symbol) {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node.parent));
}

function print(symbol, name = symbol.name) {
  const statements = statementsOf(symbol).map((node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.parent)
      .replace(/^(export )?(declare )?/, "")
      .replace(/^ +(#private|private (?!constructor).*);\n/gm, "")
      .replace(/import\("\.[^"]*"\)\./g, ""),
  );
  if (statements.length === 0) return `${name}, from a dependency`;
  return (name === symbol.name ? "" : `${name} is `) + statements.join("\n");
}

// A declaration that does not compile is `any` to the many users who set skipLibCheck.
const problems = [
  ...program.getOptionsDiagnostics(),
  ...program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap((file) => program.getSemanticDiagnostics(file)),
].map((diagnostic) => explain(diagnostic));

const sections = entries.map(({ specifier, types }) => {
  const file = program.getSourceFile(types);
  if (!file) throw new Error(`${types} is missing. Run "npm run build".`);
  return { specifier, symbols: checker.getExportsOfModule(checker.getSymbolAtLocation(file)).sort(byName) };
});
const exported = new Set(sections.flatMap(({ symbols }) => symbols.map(original)));

// The loop also visits the symbols that it adds.
const reached = new Set(exported);
for (const symbol of reached) {
  for (const node of statementsOf(symbol).flatMap((statement) => [...descendants(statement)])) {
    if (node.kind === ts.SyntaxKind.AnyKeyword) {
      problems.push(`${position(node.getSourceFile(), node.getStart())}: ${symbol.name} exposes "any"`);
    }
    const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (named && statementsOf(original(named)).length > 0) reached.add(original(named));
  }
}
// An augmented interface has two symbols for one declaration.
const listed = new Set([...exported].flatMap(statementsOf));
const unexported = [...reached].filter((symbol) => !statementsOf(symbol).some((node) => listed.has(node))).sort(byName);
const augmentations = program
  .getSourceFiles()
  .filter(isOurs)
  .flatMap((file) => file.statements.filter(ts.isModuleDeclaration).flatMap(({ body }) => body.statements))
  .filter(({ members }) => members.length > 0)
  .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()));

const listing = `${[
  'The public API. "npm run api" writes this file.',
  ...sections.flatMap(({ specifier, symbols }) => [
    `## ${specifier}`,
    ...symbols.map((symbol) => print(original(symbol), symbol.name)),
  ]),
  "## Added to these interfaces by importing a subpath",
  ...augmentations.sort(),
  "## Not exported, but reached from the above",
  ...unexported.map((symbol) => print(symbol)),
].join("\n\n")}\n`;

if (process.argv.includes("--write")) writeFileSync("api.txt", listing);
const diff = spawnSync("diff", ["-uN", "api.txt", "-"], { input: listing, encoding: "utf8" });
if (diff.status !== 0) problems.push(`${diff.stdout}\nThe public API changed. If that is meant, run "npm run api".`);
conclude(problems, `API: api.txt lists all ${exported.size} exports.`);
