import fc from "fast-check";
import { createApp, json } from "virunga";
import { basicAuth, bearerAuth, jwtAuth } from "virunga/auth";
import { client } from "virunga/testing";
import { expect, test } from "vitest";

function guarded(middleware) {
  const app = createApp({ report() {} }).use(middleware);
  app.get("/", (c) => json(c.state.user));
  return async (authorization) => {
    const response = await client(app).get("/", { headers: authorization ? { authorization } : {} });
    return {
      status: response.status,
      challenge: response.headers.get("www-authenticate"),
      body: await response.json(),
    };
  };
}
const basic = (pair) => `Basic ${Buffer.from(pair).toString("base64")}`;

test("basicAuth knows its users, with UTF-8 in either normal form and colons in passwords", async () => {
  const send = guarded(basicAuth({ users: { test: "123£", zoë: "a:é:" } }));
  expect((await send("bAsIc  dGVzdDoxMjPCow==")).body).toBe("test");
  expect((await send(basic("zoë:a:é:".normalize("NFD")))).body).toBe("zoë");
  for (const pair of ["test:123", "test:", "zoë:123£", "nobody:123£", "__proto__:", "constructor:x", ":"]) {
    expect((await send(basic(pair))).status).toBe(401);
  }
  expect((await guarded(basicAuth({ users: new Map([["a", "b"]]) }))(basic("a:b"))).body).toBe("a");
});

test("malformed Basic credentials get the challenge and never reach verify", async () => {
  const send = guarded(basicAuth({ realm: 'The "back\\room"', verify: () => "anyone" }));
  const challenge = 'Basic realm="The \\"back\\\\room\\"", charset="UTF-8"';
  const bad = [undefined, "Basic", "Basic YT*pi", "BasicYTpi", "Bearer YTpi"];
  for (const header of [...bad, basic("no colon"), basic("a\n:b"), basic([97, 58, 255])]) {
    expect(await send(header)).toMatchObject({ status: 401, challenge });
  }
});

test("any name and password reach verify as they were typed", async () => {
  const send = guarded(basicAuth({ verify: async (name, password) => [name, password] }));
  const word = fc.string({ unit: "grapheme" });
  const name = word.filter((text) => !text.includes(":"));
  const holds = fc.asyncProperty(name, word, async (...pair) => {
    expect((await send(basic(pair.join(":")))).body).toEqual(pair);
  });
  await fc.assert(holds, { seed: 1, numRuns: 60 });
});

test("bearerAuth gives the identity, and an error code only to a request that tried", async () => {
  const send = guarded(bearerAuth({ realm: "API", verify: async (token) => token === "1|a.b=" && { id: 1 } }));
  expect((await send("bearer 1|a.b=")).body).toEqual({ id: 1 });
  for (const header of [undefined, "Basic YTpi"]) {
    expect(await send(header)).toMatchObject({ status: 401, challenge: 'Bearer realm="API"' });
  }
  for (const header of ["Bearer other", "Bearer", "Bearer a b"]) {
    expect((await send(header)).challenge).toMatch(/^Bearer realm="API", error="invalid_token", error_description="/);
  }
});

test.each([undefined, null, false, "", 0])("verify refuses with %j", async (result) => {
  expect((await guarded(basicAuth({ verify: async () => result }))(basic("a:"))).status).toBe(401);
  expect((await guarded(bearerAuth({ verify: async () => result }))("Bearer a")).status).toBe(401);
});

test("a verify that fails is a 500, not a refusal", async () => {
  const verify = () => Promise.reject(new Error("no database"));
  expect((await guarded(basicAuth({ verify }))(basic("a:b"))).status).toBe(500);
  expect((await guarded(bearerAuth({ verify }))("Bearer a")).status).toBe(500);
});

test.each([
  [() => basicAuth({}), "either users"],
  [() => basicAuth({ users: { a: "b" }, verify() {} }), "either users"],
  [() => basicAuth({ users: {} }), "at least one"],
  [() => basicAuth({ users: { a: undefined } }), "needs a password"],
  [() => basicAuth({ users: { "a:b": "c" } }), "no colon"],
  [() => bearerAuth({}), "verify function"],
  [() => bearerAuth({ verify() {}, realm: "a\r\nb" }), "printable ASCII"],
  [() => bearerAuth({ token: "a" }), 'no option "token"'],
])("a mistake fails at start-up: %#", (make, message) => expect(make).toThrow(message));

test.each([
  ["basicAuth", basicAuth({ users: { a: "b" } }), { scheme: "basic" }],
  ["bearerAuth", bearerAuth({ verify() {} }), { scheme: "bearer" }],
  ["jwtAuth", jwtAuth({ algorithms: ["HS256"], secret: "s".repeat(32) }), { scheme: "bearer", bearerFormat: "JWT" }],
])("%s describes itself for OpenAPI", (name, middleware, scheme) => {
  const route = createApp()
    .use(middleware)
    .get("/", () => json(1));
  expect(route.info.traits[0].openapi).toEqual({
    security: [{ [name]: [] }],
    securitySchemes: { [name]: { type: "http", ...scheme } },
    responses: { 401: { description: expect.any(String) } },
  });
});
