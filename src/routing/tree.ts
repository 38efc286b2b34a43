import type { PathTemplate } from "./path.ts";
import { Shapes } from "./shapes.ts";

/** Anything that the tree holds has a place in the order of registration. */
export interface Ordered {
  readonly order: number;
}

/** One lookup. The tree offers it the entries whose paths match, and it keeps what it wants. */
export interface Visitor<T> {
  /** Entries at this place in the order or later are of no more interest. */
  readonly bound: number;
  /** Filled with the offset at which each segment starts, so that only the winner's variables need be cut out. */
  readonly starts: number[];
  offer(entries: readonly T[]): void;
}

// Up to this many literal segments of one length, comparing them is cheaper than cutting a key out and hashing it.
const FEW = 6;

/** A tree of path segments. Entries must be added in their order. */
export class Tree<T extends Ordered> {
  /** The order of the first entry at or below this node, which lets a walk skip what cannot win. */
  private readonly first: number;
  private readonly text: string;
  private readonly initial: number;
  private byLength: (Tree<T>[] | undefined)[] | undefined = undefined;
  private byText: Map<string, Tree<T>> | undefined = undefined;
  private variable: Tree<T> | undefined = undefined;
  private patterns: Shapes<Tree<T>> | undefined = undefined;
  private tails: Shapes<T[]> | undefined = undefined;
  /** Entries whose paths end here, and entries that take all below here. */
  private exact: T[] | undefined = undefined;
  private open: T[] | undefined = undefined;

  constructor(first: number, text = "") {
    this.first = first;
    this.text = text;
    this.initial = text.charCodeAt(0) | 0;
  }

  add(path: PathTemplate, entry: T): void {
    const create = () => new Tree<T>(entry.order);
    let node: Tree<T> = this;
    for (const segment of path.segments) {
      if (typeof segment === "string") node = node.ensureLiteral(segment, entry.order);
      else if (segment === null) node = node.variable ??= create();
      else {
        node.patterns ??= new Shapes();
        node = node.patterns.ensure(segment, create);
      }
    }
    if (path.tail) {
      node.tails ??= new Shapes();
      node.tails.ensure(path.tail, () => []).push(entry);
    } else {
      const kind = path.open ? "open" : "exact";
      node[kind] ??= [];
      node[kind].push(entry);
    }
  }

  private ensureLiteral(text: string, order: number): Tree<T> {
    this.byText ??= new Map();
    this.byLength ??= [];
    let child = this.byText.get(text);
    if (!child) {
      child = new Tree(order, text);
      this.byText.set(text, child);
      const sameLength = this.byLength[text.length] ?? [];
      sameLength.push(child);
      this.byLength[text.length] = sameLength;
    }
    return child;
  }

  /**
   * Visits the entries that match `path` from the offset `start` on. A node is reached at one offset only, so none is
   * visited twice, and the walk is linear in the path.
   */
  walk(path: string, start: number, depth: number, visitor: Visitor<T>): void {
    let node: Tree<T> | undefined = this;
    for (; node !== undefined && node.first < visitor.bound; depth++) {
      visitor.starts[depth] = start;
      if (node.open !== undefined) visitor.offer(node.open);
      if (start > path.length) {
        if (node.exact !== undefined) visitor.offer(node.exact);
        return;
      }
      let end = path.indexOf("/", start);
      if (end < 0) end = path.length;
      if (node.patterns !== undefined || node.tails !== undefined) node.walkPatterns(path, start, end, depth, visitor);

      const literal: Tree<T> | undefined = node.findLiteral(path, start, end);
      const variable: Tree<T> | undefined = end > start ? node.variable : undefined;
      if (literal !== undefined && variable !== undefined) literal.walk(path, end + 1, depth + 1, visitor);
      node = variable ?? literal;
      start = end + 1;
    }
  }

  private findLiteral(path: string, start: number, end: number): Tree<T> | undefined {
    const { byLength } = this;
    const children = byLength !== undefined && end - start < byLength.length ? byLength[end - start] : undefined;
    if (children === undefined) return undefined;
    if (start === end) return children[0];
    if (children.length > FEW) return this.byText?.get(path.slice(start, end));
    const initial = path.charCodeAt(start);
    for (const child of children) if (child.initial === initial && path.startsWith(child.text, start)) return child;
    return undefined;
  }

  private walkPatterns(path: string, start: number, end: number, depth: number, visitor: Visitor<T>): void {
    if (this.patterns) {
      const segment = path.slice(start, end);
      for (const { matcher, value: child } of this.patterns.candidates(segment)) {
        if (child.first < visitor.bound && matcher.test(segment)) child.walk(path, end + 1, depth + 1, visitor);
      }
    }
    if (this.tails) {
      const rest = path.slice(start);
      for (const { matcher, value: entries } of this.tails.candidates(rest)) {
        if ((entries[0] as T).order < visitor.bound && matcher.test(rest)) visitor.offer(entries);
      }
    }
  }
}
