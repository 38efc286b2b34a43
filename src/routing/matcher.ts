import { RE2JS } from "re2js";
import { isVariable, type Part, TemplateError } from "./template.ts";

// Backtracking stays linear with one open-ended repeat, so long as the other choices are few.
const MOST_CHOICES = 64;

/** Matches a whole text against a row of parts, in time linear in the text. */
export class Matcher {
  /** In RE2 syntax. Two matchers with the same source match alike. */
  readonly source: string;
  /** The literal text that every match starts with, and ends with. */
  readonly prefix: string;
  readonly suffix: string;
  /** True if it is one variable and nothing else, whose value is then the whole text. */
  readonly lone: boolean;
  readonly #engine: RegExp | RE2JS;
  /** The capture group of each variable. */
  readonly #groups: number[] = [];

  constructor(parts: readonly Part[], ignoreCase = false) {
    const [first] = parts;
    const last = parts.at(-1);
    this.prefix = typeof first === "string" ? first : "";
    this.suffix = typeof last === "string" && parts.length > 1 ? last : "";
    this.source = sourceOf(parts);
    this.lone = parts.length === 1 && isVariable(first);

    let group = 1;
    let choices = 1;
    let repeats = 0;
    for (const { pattern } of parts.filter(isVariable)) {
      this.#groups.push(group);
      group += 1 + pattern.groups;
      choices *= pattern.native === undefined ? Number.POSITIVE_INFINITY : pattern.choices;
      repeats += pattern.repeats;
    }
    try {
      this.#engine =
        repeats <= 1 && choices <= MOST_CHOICES
          ? new RegExp(`^${sourceOf(parts, "native")}$`, ignoreCase ? "iu" : "u")
          : RE2JS.compile(this.source, ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
    } catch (error) {
      throw new TemplateError(`its patterns are not valid together (${(error as Error).message})`);
    }
  }

  test(text: string): boolean {
    const engine = this.#engine;
    return engine instanceof RegExp ? engine.test(text) : engine.testExact(text);
  }

  /** The values of the variables, in order, in a text that is known to match. */
  values(text: string): string[] {
    if (this.lone) return [text];
    const engine = this.#engine;
    if (engine instanceof RegExp) return engine.exec(text)?.slice(1) ?? [];
    const match = engine.matcher(text);
    return match.matches() ? this.#groups.map((group) => match.group(group) ?? "") : [];
  }
}

export function sourceOf(parts: readonly Part[], syntax: "source" | "native" = "source"): string {
  return parts
    .map((part) => (isVariable(part) ? `(${part.pattern[syntax]})` : part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")))
    .join("");
}
