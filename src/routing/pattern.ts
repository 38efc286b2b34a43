import { RE2JS } from "re2js";

/** A variable's pattern, in RE2 syntax, with what the router needs to know of it. */
export interface Pattern {
  readonly source: string;
  /** The same pattern for `RegExp` in Unicode mode, if it is simple enough that the two are known to agree. */
  readonly native: string | undefined;
  /** In how many ways a backtracking matcher can try it, not counting its open-ended repeats. */
  readonly choices: number;
  /** How many open-ended repeats it has, such as `+`. */
  readonly repeats: number;
  /** False only if it is certain that the pattern cannot match a slash. */
  readonly spans: boolean;
  readonly groups: number;
}

const oneRepeat = { choices: 1, repeats: 1, groups: 0 };
export const ANY_SEGMENT: Pattern = { source: "[^/]+", native: "[^/]+", spans: false, ...oneRepeat };
export const ANY_LABEL: Pattern = { source: "[^.]+", native: "[^.]+", spans: true, ...oneRepeat };
export const ANY_VALUE: Pattern = { source: "(?s:.*)", native: "[^]*", spans: true, ...oneRepeat };

// A class, an escape, a repeat, the opening of a group, or any one character.
const PIECE =
  /\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\\[pPx]\{[^}]*\}|\\[pP].|\\.|(?:[*+?]|\{\d+(?:,\d*)?\})\??|\((?:\?[a-zA-Z-]*[:)]|\?P?<\w+>)?|./gsu;
const REPEAT = /^(?:([*+])|\?|\{(0|[1-9]\d*)(,(0|[1-9]\d*|))?\})\??$/;
// What matches one character, and means the same to RE2 and to RegExp.
const SHARED_ATOM = /^(?:[^\\^$.*+?()[\]{}|]|\\[dDwW^$\\.*+?()[\]{}|/]|\[(?!\^?\])(?:\\[dDwW\W]|[^\\[\]])+\])$/u;
const WORDS = /^(?:\(\?:([\w|-]+)\)|([\w|-]+))$/;

const known = new Map<string, Pattern>();

/** Throws RE2's own error if the pattern is not valid. */
export function parsePattern(written: string): Pattern {
  let pattern = known.get(written);
  if (!pattern) {
    const pieces = withoutAnchors(written.match(PIECE) ?? []);
    const source = pieces.join("");
    const simple = translate(source, pieces);
    const groups = simple ? 0 : RE2JS.compile(source).groupCount();
    // Templates put it in a group, whose end an unclosed \Q would swallow.
    if (source.includes("\\Q")) RE2JS.compile(`(?:${source})`);
    const spans = source.includes("\\Q") || pieces.some(mayMatchSlash);
    pattern = { source, native: undefined, choices: 1, repeats: 0, ...simple, spans, groups };
    if (known.size < 1000) known.set(written, pattern);
  }
  return pattern;
}

/** A pattern always covers its whole value, so anchors at the ends of its alternatives say nothing new. */
function withoutAnchors(pieces: string[]): string[] {
  let depth = 0;
  return pieces.filter((piece, at) => {
    if (piece.startsWith("(")) depth++;
    if (piece.endsWith(")") && !piece.startsWith("\\")) depth--;
    const outside = piece === "^" ? pieces[at - 1] : piece === "$" ? pieces[at + 1] : "";
    return depth > 0 || (outside ?? "|") !== "|";
  });
}

/** Takes a choice of words, or a row of single characters with their repeats. All else is left to RE2. */
function translate(source: string, pieces: string[]): Pick<Pattern, "native" | "choices" | "repeats"> | undefined {
  if (WORDS.test(source)) return { native: source, choices: source.split("|").length, repeats: 0 };
  let native = "";
  let choices = 1;
  let repeats = 0;
  for (const piece of pieces) {
    const [repeat, open, least = "0", comma, most] = REPEAT.exec(piece) ?? [];
    if (repeat === undefined && piece !== "." && !SHARED_ATOM.test(piece)) return undefined;
    if (Number(least) > 256 || Number(most) > 256) return undefined;
    if (open || most === "") repeats++;
    else if (comma) choices *= Number(most) - Number(least) + 1;
    else if (repeat?.startsWith("?")) choices *= 2;
    native += piece === "." ? "[^\\n]" : piece;
  }
  try {
    new RegExp(native, "u");
    return { native, choices, repeats };
  } catch {
    return undefined;
  }
}

function mayMatchSlash(piece: string): boolean {
  // These look beyond their own place, or start an escape that is not read here: only the whole path can tell.
  if (/^(?:[./^$]|\\[AzbBCx\d/])$/.test(piece)) return true;
  if (!/^[[\\]/.test(piece)) return false;
  return SHARED_ATOM.test(piece) && !piece.includes("\\")
    ? new RegExp(piece).test("/")
    : RE2JS.compile(piece).matches("/");
}
