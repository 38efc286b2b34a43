import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { goType, goValue, secureCookie } from "virunga/gorilla";
import { beforeAll, describe, expect, test } from "vitest";
import { buildGo, noGo } from "./go.ts";

// To renew it, save what the program in codec/ prints for the argument `write`.
const FROZEN = fileURLToPath(new URL("../../src/gorilla/fixtures/go-values.json", import.meta.url));
const frozen: Record<string, string> = JSON.parse(readFileSync(FROZEN, "utf8"));

const keys = [{ hash: "example-hash-key", block: "example-block-16" }];
const gob = secureCookie({ keys, maxAge: 0 });
const json = secureCookie({ keys, maxAge: 0, serializer: "json" });
const codecOf = (name: string) => (name === "json" ? json : gob);

const at = new Date("2024-02-29T10:30:05.123Z");
const utc = new Date(-995);
const zeroTime = new Date("0001-01-01T00:00:00Z");
const bytes = (...values: number[]) => Uint8Array.from(values);
const point = (X: number, Y: number) => ({ X, Y });
const node = (Value: number) => ({ Value, Next: null, Kids: [] });
const ones = bytes(2, ...new Array(15).fill(255));
const member = { Name: "Ada", Type: "t", Age: 36, Prefs: {}, Joined: at, Extra: 7 };
const user = {
  ...{ Name: "Ada", Age: 36, Tags: ["x"], Prefs: {}, Seen: new Map(), Home: point(1, 0), Work: point(0, 0) },
  ...{ Joined: at, Left: at, Extra: 7, Raw: bytes(1), Pair: [0, 1.5] },
  Balance: { goType: expect.any(String), bytes: ones },
  ID: { goType: "UUID", bytes: bytes(1, 2, 3, 4) },
};

const READINGS: Record<string, unknown> = {
  scalars: [
    ...[true, "", "Zoë 山", -128, 2, 3, 4, 5, 6, 7, 8, 9, 10, 2n ** 64n - 1n, -(2n ** 63n), 2 ** 53 - 1, 2n ** 53n],
    ...[0.5, 11, -Infinity, { real: 1, imaginary: -2 }, { real: 0, imaginary: 3 }, null],
  ],
  named: ["admin", 3, bytes(1), 1e9, [point(1, 2)], [1, 0], {}],
  slices: [bytes(), [], [1], [1], [false], [bytes(1), bytes()]],
  nested: {
    Inner: {
      Inner: [point(1, 2), { a: { Inner: [point(3, 4)], Other: at } }],
      Other: { goType: "main.UUID", bytes: bytes(9, 0, 0, 0) },
    },
    Other: node(1),
  },
  recursive: [{ Value: 1, Next: node(2), Kids: [node(3)] }, [[], [[]]], { a: { b: {} } }],
  user,
  zeroUser: expect.objectContaining({ Name: "", Age: 0, Tags: [], Prefs: {}, Work: null, Extra: null, Balance: null }),
  times: [at, utc, zeroTime, at],
  encoders: [
    { goType: "*big.Int", bytes: ones },
    { goType: "*big.Rat", bytes: expect.objectContaining({ length: 16 }) },
    { goType: "*url.URL", bytes: new TextEncoder().encode("https://ada@example.com/a?b=c") },
    { goType: "main.UUID", bytes: bytes(1, 2, 3, 4) },
  ],
  badText: [bytes(97, 255), new Map([[bytes(254), bytes(253)]]), expect.objectContaining({ Name: bytes(192) })],
  intKeys: new Map<number, unknown>().set(-1, 1).set(2, "r"),
  pointKeys: new Map().set(point(1, 2), 1).set(point(0, 0), 2),
  setOf: JSON.parse('{"__proto__":{}}'),
  sameKeys: expect.toSatisfy((map) => map.size === 6 && map.get(1) === 1 && map.get("a") === 4),
  member,
  aloneStruct: { ...user, Extra: 1 },
  aloneMap: { a: "b" },
  aloneTime: at,
  aloneString: "text",
  aloneBoxed: point(1, 2),
  json: { ID: 2n ** 63n - 1n, Raw: "AP8=", At: utc.toJSON(), Text: "<12345678901234567890>", Map: { 1: 0.5 } },
};

function expectReading(name: string, cookie: string | undefined) {
  const whole = codecOf(name).decode("app", cookie as string);
  expect(whole instanceof Map ? whole.get("v") : whole, name).toEqual(READINGS[name]);
}

const passThrough = (name: string, cookie: string) => codecOf(name).encode("app", codecOf(name).decode("app", cookie));

test.each(Object.keys(READINGS))("frozen from Go: %s is read, and is the same after passing through", (name) => {
  expectReading(name, frozen[name]);
  expectReading(name, passThrough(name, frozen[name] as string));
});

describe.skipIf(noGo)("against gorilla/securecookie", () => {
  let program: string;
  let written: Record<string, string>;
  const run = (command: string, input = {}) =>
    JSON.parse(execFileSync(program, [command], { input: JSON.stringify(input), encoding: "utf8" }));
  const verdict = (name: string, cookie: string) => run("check", { [name]: cookie })[name];
  const fresh = (value: unknown) => gob.encode("app", new Map([["v", value]]));
  const open = (name: string) => gob.decode("app", written[name] as string) as Map<string, never>;
  function changed<Value extends object>(name: string, change: (value: Value) => unknown) {
    const session: Map<string, unknown> = open(name);
    return gob.encode("app", session.set("v", change(session.get("v") as Value)));
  }

  const Point = goType("main.Point", { X: "int", Y: "int" });
  const Member = goType("main.Member", {
    ...{ Name: "string", Type: "string", Age: "int32" },
    ...{ Prefs: "map[string]string", Joined: "time.Time", Extra: "any" },
  });

  beforeAll(() => {
    program = buildGo("codec");
    written = run("write");
  }, 120_000);

  test.each(Object.keys(READINGS))("%s is read, and Go finds it deeply equal after passing through", (name) => {
    expectReading(name, written[name]);
    expect(verdict(name, passThrough(name, written[name] as string))).toBe("ok");
  });

  test("times are dates also where Go first met the type through a pointer", () => {
    const unnamed = run("pointer");
    for (const name of ["times", "user", "zeroUser", "aloneTime"]) {
      expectReading(name, unnamed[name]);
      expect(verdict(name, passThrough(name, unnamed[name]))).toBe("ok");
    }
  });

  test("Go notices a value of another type", () => {
    expect(verdict("member", fresh(member))).toMatch(/^got map\[string\]interface/);
  });

  test("a struct changed in place or by spread keeps its types, its zone, and nil apart from empty", () => {
    const change = { Age: 37, Extra: 8 };
    expect(
      verdict(
        "want user",
        changed("user", (old) => Object.assign(old, change)),
      ),
    ).toBe("ok");
    expect(
      verdict(
        "want user",
        changed("user", (old) => ({ ...old, ...change })),
      ),
    ).toBe("ok");
    expect(
      verdict(
        "want user",
        changed("user", (old) => ({ ...structuredClone(old), ...change })),
      ),
    ).toBe("ok");
    expect(
      verdict(
        "want zeroUser",
        changed("zeroUser", (old) => ({ ...old, Name: "Bo" })),
      ),
    ).toBe("ok");
  });

  test("stating the type that a value already has loses nothing inside it", () => {
    expect(
      verdict(
        "want member",
        changed("member", (old) => goValue(Member, { ...old, Age: 37 })),
      ),
    ).toBe("ok");
    expect(verdict("member", fresh(goValue(Member, open("member").get("v"))))).toBe("ok");
  });

  test("values that move keep their types", () => {
    expect(
      verdict(
        "want named",
        changed<unknown[]>("named", (old) => old.reverse()),
      ),
    ).toBe("ok");
    expect(
      verdict(
        "sameKeys",
        changed<Map<unknown, unknown>>("sameKeys", (old) => new Map(old)),
      ),
    ).toBe("ok");
    expect(verdict("user", fresh(open("user").get("v")))).toBe("ok");
    const { Joined } = open("member").get("v") as unknown as typeof member;
    const texts = open("badText").get("v") as unknown as (typeof member)[];
    expect(verdict("want moved", fresh([Joined, texts[2]?.Name]))).toBe("ok");
  });

  test("a date that replaces another encoded type is a time", () => {
    const session = gob.decode("app", fresh((open("encoders").get("v") as unknown as unknown[])[0]));
    expect(verdict("want time", gob.encode("app", (session as Map<string, unknown>).set("v", utc)))).toBe("ok");
  });

  test("new values get the usual types", () => {
    const scalars = [1, 1.5, 2n, 2n ** 63n, "a", true, null, bytes(1), utc];
    expect(verdict("want usual", fresh([...scalars, ["a"], [1], [1, 1.5], [], { a: 1 }, new Map([[1, "a"]])]))).toBe(
      "ok",
    );
  });

  test("new values get the types stated", () => {
    const values = [
      goValue("int8", 1),
      goValue("float64", 2),
      goValue("uintptr", 3),
      goValue(goType("main.Role", "string"), "r"),
      goValue(goType("main.Blob", ["byte"]), bytes(1)),
      goValue(goType("main.Line", [Point]), [{ X: 1 }]),
      goValue(goType("main.Empty", {}), {}),
      goValue("[2]int", [1, 2]),
      goValue("time.Duration", 1e9),
      goValue("map[int8]interface{}", new Map([[1, goValue("byte", 2)]])),
      goValue(Member, { Name: "n", Type: "t", Prefs: {} }),
      goValue(goType("*main.Node", { Value: "int" }), { Value: 1 }),
    ];
    expect(verdict("want stated", fresh(values))).toBe("ok");
    expect(verdict("aloneBoxed", gob.encode("app", goValue("any", goValue(Point, point(1, 2)))))).toBe("ok");
  });

  test("JSON takes bigints, bytes, dates and maps as Go does", () => {
    const doc = { ...(READINGS.json as object), Raw: Buffer.of(0, 255), Map: new Map([[1, 0.5]]) };
    expect(verdict("json", json.encode("app", { ...doc, At: goValue("time.Time", utc) }))).toBe("ok");
  });
});
