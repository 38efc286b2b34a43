export { openapi } from "./document.ts";
export type { Omission, OpenApiDocument, OpenApiInfo, OpenApiOptions, ResponseMeta } from "./types.ts";
