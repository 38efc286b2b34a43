import type { RouteInfo } from "../../index.ts";
import { inputOf, isValidated, type Subject } from "./inputs.ts";
import { hasType, holdsFile, isFlatObject, isNestedList, membersOf } from "./members.ts";
import type { Fields } from "./types.ts";

/** The one media type that a route's conditions take, if they name one. */
export function mediaTypeOf({ headers }: RouteInfo): string | undefined {
  const value = headers["content-type"];
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function requestBodyOf(subject: Subject): Fields | undefined {
  const { route, components, report } = subject;
  const named = mediaTypeOf(route);
  const body = (type: string, media: Fields) => ({ required: true, content: { [named ?? type]: media } });

  if (isValidated(route, "json")) {
    if (isValidated(route, "form")) report("The form schema is left out: the route also demands a JSON body.");
    return body("application/json", { schema: inputOf(subject, "json") });
  }
  if (!isValidated(route, "form")) return named ? body(named, {}) : undefined;

  const schema = inputOf(subject, "form");
  // Without a style, clients send an object as JSON text, which does not bind.
  const styled = membersOf(schema, components).flatMap(({ name, schema }) => {
    if (isFlatObject(schema, components)) return [[name, { style: "deepObject", explode: true }] as const];
    if (hasType(schema, "object", components) || isNestedList(schema, components)) {
      report(`How to send the form field "${name}" is left out: OpenAPI has no style for values nested so deep.`);
    }
    return [];
  });
  const type = holdsFile(schema, components) ? "multipart/form-data" : "application/x-www-form-urlencoded";
  return body(type, { schema, encoding: styled.length > 0 ? Object.fromEntries(styled) : undefined });
}
