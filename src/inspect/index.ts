export { type CheckOptions, check, type Finding } from "./check.ts";
export { type Explanation, explain } from "./explain.ts";
export { type FormatOptions, formatExplanation } from "./format.ts";
export { explainMiss } from "./not-found.ts";
export { type RoutePageOptions, routePage } from "./page.ts";
export { routeTable } from "./table.ts";
