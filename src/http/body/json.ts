import { HttpError } from "../error.ts";

export function isJsonType(type: string): boolean {
  return type === "application/json" || type === "text/json" || /^[^/]+\/[^/]+\+json$/.test(type);
}

export function parseJson(text: string, depth: number): unknown {
  if (text.length > depth && nestsDeeper(text, depth)) {
    throw new HttpError(400, `The JSON is nested more than ${depth} levels deep.`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not valid JSON: ${text ? (error as Error).message : "it is empty"}.`);
  }
}

function nestsDeeper(text: string, limit: number): boolean {
  let depth = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) quoted = !quoted;
    else if (quoted) at += code === 0x5c ? 1 : 0;
    else if (code === 0x5d || code === 0x7d) depth--;
    else if ((code === 0x5b || code === 0x7b) && ++depth > limit) return true;
  }
  return false;
}
