import type { RouteInfo } from "../index.ts";
import type { Finding } from "./check.ts";
import { contradictionOf, covers, mayOverlap } from "./covers.ts";
import { type Demands, demandsOf } from "./demands.ts";
import { labelOf } from "./label.ts";
import { Languages, type Texts } from "./languages.ts";
import { Rivals } from "./rivals.ts";

/** The routes that cannot win, from a list in the order of matching. */
export function findShadows(routes: readonly RouteInfo[]): Map<RouteInfo, Finding> {
  const languages = new Languages();
  const rivals = new Rivals(languages);
  const gets: Demands[] = [];
  const findings = new Map<RouteInfo, Finding>();

  function takes(outer: Demands, inner: Demands, method: string | undefined): boolean {
    const { methods } = outer.route;
    if (methods.length > 0) return method !== undefined && methods.includes(method);
    // Where a GET route comes before the route for any method, HEAD goes to a route that names it, however late.
    return method !== "HEAD" || !gets.some((get) => get.order < outer.order && mayOverlap(get, inner));
  }

  /** Earlier routes that between them take each method, scheme and spelling of this one. */
  function hidersOf(inner: Demands, texts: Texts): Demands[] | undefined {
    const { methods } = inner.route;
    const cases: Demands[][] = [];
    for (const spelling of languages.spellings(inner.path.parts)) {
      const wider = rivals.of(inner, spelling).filter((outer) => covers(languages, outer, inner, spelling, texts));
      for (const method of methods.length > 0 ? methods : [undefined]) {
        const takers = wider.filter((outer) => takes(outer, inner, method));
        for (const scheme of inner.schemes) {
          const hiders = takers.filter(({ schemes }) => schemes.includes(scheme));
          if (hiders.length === 0) return undefined;
          cases.push(hiders);
        }
      }
    }
    const alone = cases[0]?.find((outer) => cases.every((hiders) => hiders.includes(outer)));
    return alone ? [alone] : [...new Set(cases.map(([first]) => first as Demands))].sort((a, b) => a.order - b.order);
  }

  for (const demands of demandsOf(routes)) {
    const { route } = demands;
    const contradiction = contradictionOf(languages, demands);
    if (contradiction) {
      findings.set(route, {
        kind: "impossible",
        route,
        message: `${labelOf(route)} can never match: ${contradiction}.`,
      });
      continue;
    }
    const nearly = hidersOf(demands, "line");
    const wholly = nearly && hidersOf(demands, "any");
    if (nearly) findings.set(route, shadowOf(route, wholly ?? nearly, wholly !== undefined));
    // What a hidden route would hide, its own hiders do.
    if (wholly) continue;
    rivals.add(demands);
    if (route.methods.includes("GET")) gets.push(demands);
  }
  return findings;
}

function shadowOf(route: RouteInfo, hiders: readonly Demands[], wholly: boolean): Finding {
  const labels = hiders.map((hider) => labelOf(hider.route)).join(" and ");
  const verbs = hiders.length > 1 ? "come first and together take" : "comes first and takes";
  const message = wholly
    ? `${labelOf(route)} can never win: ${labels} ${verbs} all its requests.`
    : `${labelOf(route)} can never win, except for values with a line break: ${labels} ${verbs} all its other requests.`;
  return { kind: wholly ? "shadowed" : "nearly-shadowed", message, route, by: (hiders[0] as Demands).route };
}
