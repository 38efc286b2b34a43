import { relative } from "node:path";
import ts from "typescript";

/** The settings of a strict user's project, in which "virunga" is the built package. */
export const userOptions = {
  target: ts.ScriptTarget.ES2023,
  lib: ["lib.es2023.d.ts"],
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ["node"],
  strict: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  noEmit: true,
};

export function* descendants(node) {
  const children = [];
  ts.forEachChild(node, (child) => void children.push(child));
  for (const child of children) {
    yield child;
    yield* descendants(child);
  }
}

export function position(file, offset) {
  return `${relative(".", file.fileName)}:${file.getLineAndCharacterOfPosition(offset).line + 1}`;
}

export function explain({ file, start, messageText }, locate = position) {
  const message = ts.flattenDiagnosticMessageText(messageText, "\n");
  return file ? `${locate(file, start)}: ${message}` : message;
}
