export { hostCondition } from "../src/routing/conditions.ts";
export { PathTemplate } from "../src/routing/path.ts";
export { Rule } from "../src/routing/rule.ts";
export { Table } from "../src/routing/table.ts";
