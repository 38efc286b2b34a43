import type { RouteInfo } from "../../index.ts";
import type { JsonSchema } from "../../middleware/validate/describe.ts";
import type { Schemas } from "../../middleware/validate/index.ts";
import type { Components } from "./components.ts";
import { combine } from "./members.ts";
import type { Report } from "./types.ts";

/** One route while it is described. */
export interface Subject {
  readonly route: RouteInfo;
  readonly components: Components;
  readonly report: Report;
}

/** The start of a name for a route's recursive schemas: `notes.create` gives `NotesCreate`. */
export function hintOf({ name, template }: RouteInfo): string {
  const words = (name ?? template.replace(/\{.*\}/, "")).match(/[a-z\d]+/gi) ?? [];
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

export function isValidated(route: RouteInfo, ...parts: (keyof Schemas)[]): boolean {
  return route.traits.some(({ schemas }) => parts.some((part) => schemas?.[part]));
}

/** All that a route's `validate` middleware ask of one part of the request. */
export function inputOf({ route, components, report }: Subject, part: keyof Schemas): JsonSchema {
  const hint = hintOf(route) + (part === "json" || part === "form" ? "Body" : "Parameter");
  const described = route.traits.flatMap(({ schemas }): JsonSchema[] => {
    const schema = schemas?.[part];
    if (!schema) return [];
    const input = components.describe(schema, "input", hint);
    if (!input) report(undescribed(`The ${part} schema`, schema["~standard"].vendor));
    return input ? [input] : [];
  });
  return combine("allOf", described);
}

export function undescribed(what: string, vendor: string): string {
  const advice = vendor === "valibot" ? " Wrap it in toStandardJsonSchema() from @valibot/to-json-schema." : "";
  return `${what} is left out: it cannot describe itself as JSON Schema.${advice}`;
}
