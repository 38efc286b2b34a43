import fc from "fast-check";
import { sealer } from "virunga/seal";
import { afterEach, describe, expect, test, vi } from "vitest";

const [OLD, NEW] = ["o".repeat(32), "n".repeat(32)];
const seeded = { seed: 4, numRuns: 150 };
afterEach(() => void vi.useRealTimers());

describe.each([true, false])("with encrypt: %s", (encrypt) => {
  const make = (options = {}) => sealer({ keys: [NEW], purpose: "test", encrypt, ...options });
  const box = make();

  test("any JSON comes back, from URL-safe text", () => {
    const property = fc.property(fc.string({ unit: "binary" }), fc.json(), (name, text) => {
      const token = box.seal(name, JSON.parse(text));
      expect(token).toMatch(/^[es]1\.[\w-]+$/);
      expect(JSON.stringify(box.open(name, token).value)).toBe(text);
    });
    fc.assert(property, seeded);
  });

  test("the value is readable only if it is not encrypted", () => {
    expect(Buffer.from(box.seal("n", "visible").slice(3), "base64url").includes("visible")).toBe(!encrypt);
  });

  test("another name, purpose, key or mode opens nothing", () => {
    const token = box.seal("a", 1);
    expect(box.open("b", token)).toBeUndefined();
    for (const other of [{ purpose: "other" }, { keys: [OLD] }, { encrypt: !encrypt }]) {
      expect(make(other).open("a", token)).toBeUndefined();
    }
  });

  test("no edit of a token opens, and none throws", () => {
    const token = box.seal("n", { a: 12 });
    const edit = fc.tuple(fc.nat(token.length), fc.nat(3), fc.string({ maxLength: 3 }));
    const property = fc.property(edit, ([at, cut, put]) => {
      const edited = token.slice(0, at) + put + token.slice(at + cut);
      expect(box.open("n", edited) !== undefined).toBe(edited === token);
    });
    fc.assert(property, seeded);
    for (let end = 0; end < token.length; end++) expect(box.open("n", token.slice(0, end))).toBeUndefined();
    for (const bad of [`${token}=`, `${token}\n`, token.replace("1.", "2."), null, undefined, 7, [token]]) {
      expect(box.open("n", bad)).toBeUndefined();
    }
  });

  test("any bytes behind the prefix open nothing", () => {
    const property = fc.property(fc.uint8Array({ maxLength: 80, size: "max" }), (bytes) => {
      expect(box.open("n", `${encrypt ? "e" : "s"}1.${Buffer.from(bytes).toString("base64url")}`)).toBeUndefined();
    });
    fc.assert(property, seeded);
  });

  test("a value holds until its expiry, by default for 30 days", () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const end = Date.now() + 30 * 864e5;
    const [long, short] = [box.seal("n", 1), box.seal("n", 1, { maxAge: "1h" })];
    vi.setSystemTime(end - 1);
    expect(make().open("n", long)).toEqual({ value: 1, expires: new Date(end), stale: false });
    expect(box.open("n", short)).toBeUndefined();
    vi.setSystemTime(end);
    expect(box.open("n", long)).toBeUndefined();
  });

  test("the first key writes, and all read", () => {
    const both = make({ keys: [Buffer.from(NEW), OLD] });
    expect(both.open("n", make({ keys: [OLD] }).seal("n", 1))).toMatchObject({ value: 1, stale: true });
    expect(box.open("n", both.seal("n", 1))).toMatchObject({ value: 1, stale: false });
  });
});

const box = sealer({ keys: [NEW], purpose: "test" });

test("encryption is the default, and repeats no nonce as the random pool refills", () => {
  const tokens = Array.from({ length: 1000 }, () => box.seal("n", 1));
  expect(tokens[0]).toMatch(/^e1\./);
  expect(new Set(tokens.map((token) => Buffer.from(token.slice(3), "base64url").toString("hex", 2, 14))).size).toBe(
    1000,
  );
});

test.each([[undefined], [[]], [NEW], [[undefined]], [[NEW, "x".repeat(31)]], [[new Uint8Array(31)]], [[7]]])(
  "the keys %j fail at start-up, with advice and without the key",
  (keys) => {
    expect(() => sealer({ keys, purpose: "test" })).toThrow(/^(?!.*(?:xxx|nnn)).*openssl rand/);
  },
);

test.each([
  [{ purpose: "" }, /"purpose"/],
  [{ purpose: "p".repeat(2000), encrypt: false }, /"purpose"/],
  [{ encrypt: null }, /"encrypt"/],
  [{ maxAge: "soon" }, /not a duration/],
  [{ maxage: 1 }, /no option "maxage"/],
])("bad options fail at start-up (%#)", (options, message) => {
  expect(() => sealer({ keys: [NEW], purpose: "test", ...options })).toThrow(message);
});

test.each([[new Date()], [new Map()], [Buffer.from("a")], [Number.NaN], [1n], [() => {}], [{ toJSON: () => 1 }]])(
  "what JSON would change is refused, by its key: %o",
  (value) => expect(() => box.seal("n", { list: [{ field: value }] })).toThrow(/JSON cannot hold .* at "field"/),
);

test("undefined is left out of an object, and refused elsewhere", () => {
  expect(box.open("n", box.seal("n", { a: undefined })).value).toStrictEqual({});
  for (const value of [undefined, [undefined]]) expect(() => box.seal("n", value)).toThrow(/JSON/);
});

test.each([undefined, "\ud800"])("the name %j is refused", (name) => {
  expect(() => box.seal(name, 1)).toThrow(/name must be/);
  expect(() => box.open(name, "")).toThrow(/name must be/);
});
