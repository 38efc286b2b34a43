import { PathTemplate } from "../routing/path.ts";
import { Shapes } from "../routing/shapes.ts";
import { isVariable, type Part } from "../routing/template.ts";
import { Tree } from "../routing/tree.ts";
import type { Demands } from "./demands.ts";
import { type Languages, remember } from "./languages.ts";

interface Filed {
  readonly order: number;
  readonly demands: Demands;
  next: Filed | undefined;
}

type Shelf = Map<string, Tree<Filed>>;

/**
 * Routes filed by host, by one exact condition, and by path. A route that hides another takes any example of the
 * other's requests, so looking one example up finds the few routes that are worth comparing.
 */
export class Rivals {
  readonly #languages: Languages;
  readonly #anyHost: Shelf = new Map();
  readonly #byHost = new Shapes<Shelf>();

  constructor(languages: Languages) {
    this.#languages = languages;
  }

  /** Routes must be added in their order. */
  add(demands: Demands): void {
    const host = demands.hosts.at(-1);
    const shelf: Shelf = host ? this.#byHost.ensure(host.template.matcher, () => new Map()) : this.#anyHost;
    const tree = remember(shelf, keysOf(demands).at(-1) as string, () => new Tree<Filed>(0));
    tree.add(filedPath(demands.path), { order: demands.order, demands, next: undefined });
  }

  /** The routes that may hide this one at the path `spelling`, in their order. */
  of(demands: Demands, spelling: readonly Part[]): Demands[] {
    const shelves = new Set([this.#anyHost]);
    for (const { name, withPort } of demands.hosts) {
      for (const parts of name ? [name, withPort] : [withPort]) {
        const host = this.#languages.example(parts, true).toLowerCase();
        for (const { matcher, value } of this.#byHost.candidates(host)) if (matcher.test(host)) shelves.add(value);
      }
    }
    const found: Demands[] = [];
    const offer = (entry: Filed | undefined) => {
      for (; entry; entry = entry.next) found.push(entry.demands);
    };
    const path = this.#languages.example(spelling) || "/";
    for (const key of new Set(keysOf(demands))) {
      for (const shelf of shelves) shelf.get(key)?.walk(path, 1, 0, { bound: Infinity, starts: [], offer });
    }
    return found.sort((a, b) => a.order - b.order);
  }
}

/** The conditions that only their equal can imply, after the key of routes that have none. */
function keysOf({ predicates, query, headers }: Demands): string[] {
  return [
    "",
    ...headers.flatMap(([name, value]) => (typeof value === "string" && value !== "" ? `${name}: ${value}` : [])),
    ...query.flatMap(({ key, text, parts }) => (parts.some(isVariable) ? [] : `?${key}=${text}`)),
    ...predicates.map(String),
  ];
}

/** The same path, with `{id:ab[0-9]+}` written as `ab{id:[0-9]+}`, since the tree can index only literal text. */
function filedPath(path: PathTemplate): PathTemplate {
  let { text } = path;
  for (const { name, pattern } of path.parts.filter(isVariable)) {
    const { source, spans } = pattern;
    const [lead] = /^[\w-]+(?![*+?{])/.exec(source) ?? [];
    // After a group that only sets flags, a repeat could still apply to the last character of the lead.
    if (lead === undefined || spans || /\||\(\?[a-zA-Z-]*\)/.test(source)) continue;
    const rest = source.slice(lead.length);
    text = text.replace(`{${name}:${source}}`, () => (rest ? `${lead}{${name}:${rest}}` : lead));
  }
  return text === path.text ? path : new PathTemplate(text, path.open);
}
