export { type BasicAuthOptions, basicAuth } from "./basic.ts";
export { type BearerAuthOptions, bearerAuth } from "./bearer.ts";
export { type JwtAuthOptions, type JwtClaims, jwtAuth } from "./jwt.ts";
