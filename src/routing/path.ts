import { Matcher, sourceOf } from "./matcher.ts";
import { ANY_SEGMENT, type Pattern } from "./pattern.ts";
import { isVariable, namesIn, type Part, parseTemplate, TemplateError } from "./template.ts";

/** One segment of a template: literal text, `null` for a lone variable that takes any segment, or a matcher. */
export type Segment = string | null | Matcher;

const BELOW: Pattern = { source: "(?s:/.*)?", native: undefined, choices: 1, repeats: 1, spans: true, groups: 0 };

/** A path template, cut up for the tree. */
export class PathTemplate {
  readonly text: string;
  readonly parts: readonly Part[];
  readonly names: readonly string[];
  /** The segments that can be matched one at a time. */
  readonly segments: Segment[] = [];
  /** Matches all the rest, from the first segment with a pattern that may span segments. */
  readonly tail: Matcher | undefined;
  /** True if it also takes every path below it. The last value of its `tail` is then the remainder. */
  readonly open: boolean;

  constructor(text: string, open: boolean) {
    this.text = text;
    this.open = open;
    this.parts = parseTemplate(text, ANY_SEGMENT);
    this.names = namesIn(this.parts);
    if (this.parts.some((part) => typeof part === "string" && /[?#]/.test(part))) {
      throw new TemplateError('a path cannot hold "?" or "#". To match a query, use query({ key: "{name}" })');
    }

    let tail: Part[] | undefined;
    for (const parts of splitSegments(this.parts)) {
      const [first = ""] = parts;
      if (tail) tail.push("/", ...parts);
      else if (parts.some((part) => isVariable(part) && part.pattern.spans)) tail = parts;
      else if (parts.length <= 1 && !isVariable(first)) this.segments.push(first);
      else if (parts.length === 1 && isVariable(first) && first.pattern === ANY_SEGMENT) this.segments.push(null);
      else this.segments.push(new Matcher(parts));
    }
    if (open) tail?.push({ name: "", pattern: BELOW });
    this.tail = tail && new Matcher(joinLiterals(tail));
  }

  /** The whole path as one expression in RE2 syntax. */
  get regexp(): string {
    return `^${sourceOf(this.parts)}${this.open ? BELOW.source : ""}$`;
  }

  /** True if its literal text has a segment that cleaning would take out of every request. */
  get unclean(): boolean {
    return /\/\/|\/\.\.?(?:\/|$)/.test(this.parts.map((part) => (isVariable(part) ? "x" : part)).join(""));
  }
}

export function splitSegments(parts: readonly Part[]): Part[][] {
  const segments: Part[][] = [];
  for (const part of parts) {
    const [first, ...others] = isVariable(part) ? [part] : part.split("/");
    if (first) segments.at(-1)?.push(first);
    for (const text of others) segments.push(text ? [text] : []);
  }
  return segments;
}

function joinLiterals(parts: Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (typeof part === "string" && typeof last === "string") joined[joined.length - 1] = last + part;
    else joined.push(part);
  }
  return joined;
}

/** A prefix and a path as written, but for a slash that both bring to the joint. */
export function joinPaths(prefix: string, path: string): string {
  if (typeof path !== "string") throw new TemplateError("a template must be a string");
  if (prefix.endsWith("/")) return prefix + (path.startsWith("/") ? path.slice(1) : path);
  if (path !== "" && !path.startsWith("/")) throw new TemplateError(`a path starts with a slash. Write "/${path}"`);
  return prefix + path;
}
