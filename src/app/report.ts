import type { Context } from "./types.ts";

export type Report = (error: unknown, c: Context) => unknown;

/** A report that cannot fail: if the user's does, both errors go to standard error. */
export function safeReport(report: Report = printError): Report {
  return async (error, c) => {
    try {
      await report(error, c);
    } catch (failure) {
      printError(error, c);
      printError(failure, c);
    }
  };
}

function printError(error: unknown, c: Context): void {
  // A message may quote the request. Indented and without control characters, it cannot pass for another record.
  const text = explain(error, 4)
    .replace(/[^\P{Cc}\n\t]|[\u2028\u2029]/gu, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replaceAll("\n", "\n  ");
  console.error("%s", `${c.method} ${c.path} failed: ${text}`);
}

function explain(error: unknown, depth: number): string {
  try {
    if (!(error instanceof Error)) return JSON.stringify(error) ?? String(error);
    const causes = error instanceof AggregateError ? error.errors.slice(0, 4) : [];
    if (error.cause !== undefined) causes.push(error.cause);
    const below = depth > 0 ? causes.map((cause) => `\nCaused by: ${explain(cause, depth - 1)}`) : [];
    return (error.stack ?? String(error)) + below.join("");
  } catch {
    return "a value that cannot be printed";
  }
}
