import { intern } from "../http/intern.ts";
import type { PathTemplate } from "./path.ts";
import { Shapes } from "./shapes.ts";

/** Anything that the tree holds. Those at one place form a chain, which takes fewer reads from memory than an array. */
export interface Ordered<T> {
  /** Its place in the order of registration. */
  readonly order: number;
  next: T | undefined;
}

/** One lookup. The tree offers it the entries whose paths match, and it keeps what it wants. */
export interface Visitor<T> {
  /** Entries at this place in the order or later are of no more interest. */
  readonly bound: number;
  /** Filled with the offset at which each segment starts, so that only the winner's variables need be cut out. */
  readonly starts: number[];
  /** Is given the first of a chain. */
  offer(entry: T): void;
}

/** What few nodes have, and what only adding needs. It is kept apart so that a walk touches less memory. */
interface Extras<T extends Ordered<T>> {
  patterns?: Shapes<Tree<T>>;
  tails?: Shapes<{ first: T; last: T }>;
  /** The ends of the node's two chains. */
  exact?: T;
  open?: T;
}

const SLASH = 0x2f;
const BUCKETS = 32;
// Up to this many literal segments, comparing each is cheaper than the next way to tell them apart.
const FEW = 3;
const CROWD = 8;

/** A tree of path segments. Entries must be added in their order. */
export class Tree<T extends Ordered<T>> {
  /** The order of the first entry at or below this node, which lets a walk skip what cannot win. */
  private readonly first: number;
  private readonly text: string;
  private readonly initial: number;
  /** The next literal segment in the same chain as this one. */
  private sibling: Tree<T> | undefined = undefined;
  /** Literal segments: a few in one chain, more in a chain for each first character, and a crowd by their text. */
  private chain: Tree<T> | undefined = undefined;
  private buckets: (Tree<T> | undefined)[] | undefined = undefined;
  private crowd: Map<string, Tree<T>> | undefined = undefined;
  private variable: Tree<T> | undefined = undefined;
  /** Entries whose paths end here, and entries that take all below here. */
  private exact: T | undefined = undefined;
  private open: T | undefined = undefined;
  private patterned = false;
  private extras: Extras<T> | undefined = undefined;

  constructor(first: number, text = "") {
    this.first = first;
    this.text = intern(text);
    this.initial = text === "" ? SLASH : text.charCodeAt(0);
  }

  add(path: PathTemplate, entry: T): void {
    const create = () => new Tree<T>(entry.order);
    let node: Tree<T> = this;
    for (const segment of path.segments) {
      if (typeof segment === "string")
        node = node.findLiteral(segment, 0) ?? node.adopt(new Tree(entry.order, segment));
      else if (segment === null) node = node.variable ??= create();
      else {
        node.patterned = true;
        node.extras ??= {};
        node.extras.patterns ??= new Shapes();
        node = node.extras.patterns.ensure(segment, create);
      }
    }
    if (path.tail) {
      node.patterned = true;
      node.extras ??= {};
      node.extras.tails ??= new Shapes();
      const chain = node.extras.tails.ensure(path.tail, () => ({ first: entry, last: entry }));
      if (chain.last !== entry) chain.last.next = entry;
      chain.last = entry;
    } else node.append(path.open ? "open" : "exact", entry);
  }

  private append(kind: "open" | "exact", entry: T): void {
    const last = this.extras?.[kind] ?? this[kind];
    if (last) {
      last.next = entry;
      this.extras ??= {};
      this.extras[kind] = entry;
    } else this[kind] = entry;
  }

  private adopt(child: Tree<T>): Tree<T> {
    const { buckets, crowd } = this;
    if (crowd) {
      crowd.set(child.text, child);
    } else if (buckets) {
      child.sibling = buckets[child.initial % BUCKETS];
      buckets[child.initial % BUCKETS] = child;
      if (child.siblings().length > CROWD) {
        this.crowd = new Map(buckets.flatMap((first) => first?.siblings() ?? []).map((one) => [one.text, one]));
        this.buckets = undefined;
      }
    } else {
      child.sibling = this.chain;
      this.chain = child;
      const all = child.siblings();
      if (all.length > FEW) {
        this.chain = undefined;
        this.buckets = Array.from({ length: BUCKETS });
        for (const one of all) this.adopt(one);
      }
    }
    return child;
  }

  private siblings(): Tree<T>[] {
    return [this, ...(this.sibling?.siblings() ?? [])];
  }

  /**
   * Visits the entries that match `path` from the offset `start` on. A node is reached at one offset only, so none is
   * visited twice, and the walk is linear in the path.
   */
  walk(path: string, start: number, depth: number, visitor: Visitor<T>): void {
    const { starts } = visitor;
    for (let node: Tree<T> = this; node.first < visitor.bound; depth++) {
      starts[depth] = start;
      if (node.open !== undefined) visitor.offer(node.open);
      if (start > path.length) {
        if (node.exact !== undefined) visitor.offer(node.exact);
        return;
      }
      if (node.patterned) node.walkPatterns(path, start, depth, visitor);

      const literal = node.findLiteral(path, start);
      if (node.variable !== undefined) {
        literal?.walk(path, start + literal.text.length + 1, depth + 1, visitor);
        const end = segmentEnd(path, start);
        if (end === start) return;
        node = node.variable;
        start = end + 1;
      } else if (literal !== undefined) {
        node = literal;
        start += literal.text.length + 1;
      } else return;
    }
  }

  /** Compares in place: the segment is neither cut out nor searched for its end. */
  private findLiteral(path: string, start: number): Tree<T> | undefined {
    if (this.crowd !== undefined) return this.crowd.get(path.slice(start, segmentEnd(path, start)));
    const initial = start < path.length ? path.charCodeAt(start) : SLASH;
    let child = this.buckets === undefined ? this.chain : this.buckets[initial % BUCKETS];
    for (; child !== undefined; child = child.sibling) {
      if (child.initial !== initial) continue;
      const { text } = child;
      const end = start + text.length;
      if (end > path.length || (end < path.length && path.charCodeAt(end) !== SLASH)) continue;
      let at = text.length - 1;
      while (at > 0 && text.charCodeAt(at) === path.charCodeAt(start + at)) at--;
      if (at <= 0) return child;
    }
    return undefined;
  }

  private walkPatterns(path: string, start: number, depth: number, visitor: Visitor<T>): void {
    const { patterns, tails } = this.extras as Extras<T>;
    if (patterns) {
      const end = segmentEnd(path, start);
      const segment = path.slice(start, end);
      for (const { matcher, value: child } of patterns.candidates(segment)) {
        if (child.first < visitor.bound && matcher.test(segment)) child.walk(path, end + 1, depth + 1, visitor);
      }
    }
    if (tails) {
      const rest = path.slice(start);
      for (const { matcher, value: chain } of tails.candidates(rest)) {
        if (chain.first.order < visitor.bound && matcher.test(rest)) visitor.offer(chain.first);
      }
    }
  }
}

function segmentEnd(path: string, start: number): number {
  const slash = path.indexOf("/", start);
  return slash < 0 ? path.length : slash;
}
