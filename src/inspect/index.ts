export { type Explanation, explain } from "./explain.ts";
export { type FormatOptions, formatExplanation } from "./format.ts";
export { explainMiss } from "./not-found.ts";
