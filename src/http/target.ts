/**
 * Stands for `%2F` in a decoded path, where a real slash would end the segment. It is a lone surrogate, which
 * decoding never yields, so no request can forge it.
 */
export const ENCODED_SLASH = "\udfff";

// One test lets the usual path skip all that follows: no escape, no odd character, no empty or dotted segment.
const NEEDS_CARE = /[^!"$&-[\]-~]|\/[/.]/;

export function isPlainPath(path: string): boolean {
  return !NEEDS_CARE.test(path);
}

/** Escapes what clients send raw although a URL cannot hold it. Node gives each such byte as one character. */
export function escapeRawBytes(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Each segment decoded once, or undefined if an escape is malformed or is not UTF-8. */
export function decodePath(path: string): string | undefined {
  try {
    return path.split(/%2f/i).map(decodeURIComponent).join(ENCODED_SLASH);
  } catch {
    return undefined;
  }
}

/** Turns part of a decoded path into the text that it stands for. */
export function restoreSlashes(text: string): string {
  // In Unicode mode the pattern does not match the second half of a pair.
  return text.replace(/\udfff/gu, "/");
}

/** The path without empty, `.` and `..` segments, escaped or not (RFC 3986 section 5.2.4). Other escapes are kept. */
export function cleanPath(path: string): string {
  const kept: string[] = [];
  let endsInSlash = false;
  for (const segment of path.split("/")) {
    const dots = segment.replace(/%2e/gi, ".");
    endsInSlash = dots === "" || dots === "." || dots === "..";
    if (dots === "..") kept.pop();
    else if (!endsInSlash) kept.push(segment);
  }
  return `/${kept.join("/")}${endsInSlash && kept.length > 0 ? "/" : ""}`;
}
