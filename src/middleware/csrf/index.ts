export { type CsrfOptions, csrf } from "./csrf.ts";
export { csrfToken } from "./token.ts";
