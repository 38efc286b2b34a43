import type { RouteInfo, RouteTable } from "../index.ts";
import { reasonsOf } from "./reasons.ts";

/** What an app would do with a request, and why. */
export interface Explanation {
  /** 200 if a route takes it, whatever that route would answer. Otherwise the router's own answer. */
  readonly status: 200 | 204 | 308 | 400 | 404 | 405 | 414;
  /** The winner. Its `middleware` lists what runs, in order. */
  readonly route?: RouteInfo;
  readonly params?: Readonly<Record<string, string>>;
  readonly rest?: string;
  readonly allow?: readonly string[];
  readonly location?: string;
  readonly detail?: string;
  /** The other routes that match, and lose to the winner. */
  readonly later: readonly RouteInfo[];
  /** For a 404 or 405, the nearest routes, each with every condition that it failed on. */
  readonly near: readonly { readonly route: RouteInfo; readonly reasons: readonly string[] }[];
}

const MOST_NEAR = 5;
// Routes that are this much further off than the nearest would only be noise.
const MARGIN = 1.5;

/**
 * Says which route takes a request, or why none does. The outcome is the app's own; no middleware or handler runs.
 *
 * @example explain(app, new Request("https://example.com/users/abc")).near[0]?.reasons; // ['id must match [0-9]+, got "abc"']
 */
export function explain(app: RouteTable, request: Request, options?: { ip?: string }): Explanation {
  const match = app.match(request, options);
  if (match.status === 200) {
    const { info } = match.route;
    const matching = app.assess(request, options).filter(({ unmet }) => unmet.length === 0);
    const later = matching.map(({ route }) => route).filter((route) => route !== info);
    return { ...match, route: info, later, near: [] };
  }
  if (match.status !== 404 && match.status !== 405) return { ...match, later: [], near: [] };

  const ranked = app
    .assess(request, options)
    .filter(({ unmet }) => match.status === 404 || unmet.every(({ kind }) => kind === "method"))
    .map((assessment) => {
      const reasons = reasonsOf(assessment);
      return { route: assessment.route, reasons, weight: reasons.reduce((sum, { weight }) => sum + weight, 0) };
    })
    .sort((a, b) => a.weight - b.weight);
  const near = ranked
    .filter(({ weight }) => weight <= (ranked[0]?.weight ?? 0) + MARGIN)
    .slice(0, MOST_NEAR)
    .map(({ route, reasons }) => ({ route, reasons: reasons.map(({ text }) => text) }));
  return { ...match, later: [], near };
}
