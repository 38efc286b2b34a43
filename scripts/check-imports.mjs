// Checks that imports in src/ point one way, and that the core uses nothing that ties it to a runtime.
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import ts from "typescript";
import { descendants, position } from "./compiler.mjs";
import { conclude, filesIn } from "./project.mjs";

const core = ["http", "routing", "app", "index.ts"];
const features = ["middleware", "handlers", "sessions", "views"];
const forFeatures = ["index.ts", "node", "crypto", ...features];

/** What each part of src/ may import besides itself: whole parts, or single files. */
const allowed = {
  http: [],
  routing: ["http"],
  app: ["http", "routing"],
  "index.ts": core,
  node: core,
  crypto: ["http/units.ts", "http/options.ts", "http/error.ts"],
  ...Object.fromEntries(features.map((feature) => [feature, forFeatures])),
  gorilla: forFeatures,
  // Templates are read with the router's own parser, so that the tools cannot disagree with it.
  inspect: [...forFeatures, "routing", "http/target.ts"],
  testing: forFeatures,
  cli: [...forFeatures, "inspect", "testing"],
};

const notInCore = new Set(["Buffer", "process", "require", "global", "setImmediate", "NodeJS", "eval", "Function"]);

const partOf = (path) => path.split("/")[1];

function importProblem(path, specifier) {
  const part = partOf(path);
  if (/^virunga($|\/)/.test(specifier)) return "inside the package, import by relative path";
  // Loaded for the first compressed body. A runtime that lacks it answers 415.
  if (specifier === "node:zlib" && path === "src/http/body/decompress.ts") return;
  if (isBuiltin(specifier)) return core.includes(part) && "the core uses web-standard APIs only";
  if (!specifier.startsWith(".")) return;
  const target = join(dirname(path), specifier);
  const places = [...new Set([part, ...allowed[part]])].map((place) => `src/${place}`);
  if (places.some((place) => target === place || target.startsWith(`${place}/`))) return;
  return `src/${part} may import only from ${places.join(", ")}`;
}

function namesGlobal(node) {
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent) && parent.name === node) return /globalThis/.test(parent.getText());
  return parent.name !== node || ts.isShorthandPropertyAssignment(parent);
}

function* problemsIn(path) {
  if (!allowed[partOf(path)]) return yield `${path}: give src/${partOf(path)} a place in scripts/check-imports.mjs`;
  const file = ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
  for (const node of descendants(file)) {
    const specifier = specifierOf(node);
    const problem = specifier && importProblem(path, specifier);
    if (problem) yield `${position(file, node.getStart())}: imports "${specifier}", but ${problem}`;
    if (core.includes(partOf(path)) && ts.isIdentifier(node) && notInCore.has(node.text) && namesGlobal(node)) {
      yield `${position(file, node.getStart())}: the core may not use ${node.text}`;
    }
  }
}

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier?.text;
  if (ts.isImportTypeNode(node)) return node.argument.literal.text;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) return node.arguments[0].text;
}

const sources = filesIn("src", ".ts").filter((path) => !path.endsWith(".test.ts"));
conclude(
  sources.flatMap((path) => [...problemsIn(path)]),
  `Imports: ${sources.length} files keep to the layout.`,
);
