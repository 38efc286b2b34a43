import { STATUS_CODES } from "node:http";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { JsonSchema } from "../../middleware/validate/describe.ts";
import { labelOf } from "../label.ts";
import { hintOf, isValidated, type Subject, undescribed } from "./inputs.ts";
import type { Fields, ResponseMeta } from "./types.ts";

const TEXT = { type: "string" };

const ISSUE: JsonSchema = {
  type: "object",
  properties: {
    where: { type: "string", enum: ["json", "form", "query", "params", "headers"] },
    pointer: TEXT,
    field: TEXT,
    message: TEXT,
  },
  required: ["where", "pointer", "field", "message"],
};

const PROBLEM: JsonSchema = {
  description: "Problem details (RFC 9457)",
  type: "object",
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: "integer" },
    detail: TEXT,
    errors: { description: "What validation found", type: "array", items: ISSUE },
    omitted: { description: "How many more errors there were", type: "integer" },
  },
  required: ["title", "status"],
};

/** What `validate` answers, then what other middleware do, then the metadata: the later wins a status. */
export function responsesOf(subject: Subject): Fields {
  const { route, components } = subject;
  const responses = new Map<string, Fields>();
  if (isValidated(route, "params", "query", "headers", "json", "form")) {
    responses.set("400", { description: "The request is not valid" });
  }
  if (isValidated(route, "json", "form")) responses.set("422", { description: "The body does not fit its schema" });
  for (const { openapi } of route.traits) {
    for (const [status, response] of Object.entries(openapi?.responses ?? {})) responses.set(status, response);
  }
  for (const [status, meta] of Object.entries(route.meta.responses ?? {})) {
    if (meta !== undefined) responses.set(status, declared(subject, status, meta));
  }

  for (const [status, response] of responses) {
    if (!/^[45]/.test(status) || response.content || response.$ref) continue;
    const schema = components.hoist({ $ref: "#/$defs/Problem", $defs: { Problem: PROBLEM } }, "Problem");
    responses.set(status, { ...response, content: { "application/problem+json": { schema } } });
  }
  // To list only errors would say that the route never succeeds.
  if ([...responses.keys()].every((status) => /^[45]/.test(status))) {
    responses.set("default", { description: "Not described" });
  }
  return Object.fromEntries(responses);
}

function declared({ route, components, report }: Subject, status: string, meta: ResponseMeta): Fields {
  const where = `openapi: the response "${status}" of ${labelOf(route)}`;
  if (!/^(?:[1-5](?:\d\d|XX)|default)$/.test(status)) {
    throw new TypeError(`${where} needs a status such as 200, "4XX" or "default".`);
  }
  const parts = typeof meta === "string" ? { description: meta } : isSchema(meta) ? { schema: meta } : meta;
  const { description = STATUS_CODES[status] ?? "Any other answer", schema, ...unknown } = parts ?? {};
  const wellFormed = typeof description === "string" && (schema === undefined || isSchema(schema));
  if (typeof parts !== "object" || !parts || !wellFormed || Object.keys(unknown).length > 0) {
    throw new TypeError(`${where} must be a description, a Standard Schema, or { description, schema }.`);
  }
  if (!schema) return { description };
  const output = components.describe(schema, "output", `${hintOf(route)}Response`);
  if (!output) report(undescribed(`The schema of the response ${status}`, schema["~standard"].vendor));
  return { description, content: { "application/json": { schema: output ?? {} } } };
}

// ArkType's schemas are functions.
function isSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as Partial<StandardSchemaV1> | null)?.["~standard"]?.validate === "function";
}
