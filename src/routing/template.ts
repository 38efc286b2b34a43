import { type Pattern, parsePattern } from "./pattern.ts";

export interface Variable {
  readonly name: string;
  readonly pattern: Pattern;
}

/** Literal text, or a variable. */
export type Part = string | Variable;

/** A mistake in a template. The router that catches it adds which template it was. */
export class TemplateError extends Error {}

const NAME = /^[\p{L}\p{N}_$.-]+$/u;

/** Splits a template into its parts. A variable with no pattern of its own gets `fallback`. */
export function parseTemplate(template: string, fallback: Pattern): Part[] {
  if (typeof template !== "string") throw new TemplateError("a template must be a string");
  if (/\p{Surrogate}/u.test(template)) throw new TemplateError("it is not well-formed Unicode");
  const parts: Part[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < template.length; at++) {
    if (template[at] === "{" && depth++ === 0) {
      if (at > start) parts.push(template.slice(start, at));
      start = at + 1;
    } else if (template[at] === "}" && --depth <= 0) {
      if (depth < 0) throw new TemplateError('a "}" has no "{" before it');
      parts.push(parseVariable(template.slice(start, at), fallback));
      start = at + 1;
    }
  }
  if (depth > 0) throw new TemplateError('a "{" is never closed');
  if (start < template.length) parts.push(template.slice(start));
  return parts;
}

function parseVariable(text: string, fallback: Pattern): Variable {
  const colon = text.indexOf(":");
  const name = colon < 0 ? text : text.slice(0, colon);
  if (!NAME.test(name)) {
    throw new TemplateError(`"{${text}}" needs a name of letters, digits, "_" or "-", as in {id} or {id:[0-9]+}`);
  }
  if (colon < 0) return { name, pattern: fallback };
  const source = text.slice(colon + 1);
  if (source === "") throw new TemplateError(`the pattern of "${name}" is empty. Write {${name}}, or give one`);
  try {
    return { name, pattern: parsePattern(source) };
  } catch (error) {
    throw new TemplateError(`the pattern of "${name}" is not valid RE2 (${(error as Error).message})`);
  }
}

export function isVariable(part: Part | undefined): part is Variable {
  return typeof part === "object";
}

export function namesIn(parts: readonly Part[]): string[] {
  return parts.filter(isVariable).map((variable) => variable.name);
}
