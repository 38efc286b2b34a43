import { type Context, checkOptions, type HttpError, type Middleware, withTraits } from "../../index.ts";
import { challengeFor, credentialsFor, type Identity, traitsFor, unauthorized } from "./scheme.ts";

/**
 * The options of `bearerAuth`.
 *
 * @example bearerAuth({ realm: "API", verify: (token) => accounts.byToken(token) });
 */
export interface BearerAuthOptions<Result = unknown, Needs = {}, Name extends string = never> {
  /** Gives the identity, or a falsy value to refuse. It may be async. */
  verify: (token: string, c: Context<Needs, Name>) => Result;
  /** Names the protected area in the challenge. Default: `Restricted`. */
  realm?: string;
}

/**
 * Takes a token from `Authorization: Bearer` (RFC 6750). Gives the identity as `user`, or answers 401.
 *
 * @example app.use(bearerAuth({ verify: (token) => accounts.byToken(token) }));
 */
export function bearerAuth<Result, Needs = {}, Name extends string = never>(
  options: BearerAuthOptions<Result, Needs, Name>,
): Middleware<Needs, { user: Identity<Result> }, Name> {
  checkOptions("bearerAuth", options ?? {}, ["realm", "verify"]);
  if (typeof options?.verify !== "function") {
    throw new TypeError("bearerAuth: give a verify function, which finds the user for a token.");
  }
  const challenge = challengeFor("bearerAuth", "Bearer", options.realm);
  return withTraits(traitsFor("bearerAuth", { scheme: "bearer" }), requireToken(challenge, options.verify));
}

// Wider than RFC 6750's b64token, since API keys in use hold characters such as "|" and ":".
const TOKEN = /^[!-~]+$/;

export function requireToken<Result, Needs, Name extends string>(
  challenge: string,
  verify: (token: string, c: Context<Needs, Name>) => Result,
): Middleware<Needs, { user: Identity<Result> }, Name> {
  return async (c, next) => {
    const token = credentialsFor("bearer", c.header("authorization"));
    // A request that did not try gets no error code (section 3.1).
    if (token === undefined) throw unauthorized(challenge, "A bearer token is required");
    if (!TOKEN.test(token)) throw invalidToken(challenge, "The token is malformed");
    const user = await verify(token, c);
    if (!user) throw invalidToken(challenge, "The token is not accepted");
    // Refusals have just been ruled out.
    return next({ user: user as Identity<Result> });
  };
}

/** `reason` goes into the header as it is, so it must never hold the client's text. */
export function invalidToken(challenge: string, reason: string): HttpError {
  return unauthorized(`${challenge}, error="invalid_token", error_description="${reason}"`, reason);
}
