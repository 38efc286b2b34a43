export { ValidationError, type ValidationFailure, type ValidationIssue } from "./failure.ts";
export { type Schemas, type Validated, type ValidateOptions, validate } from "./validate.ts";
