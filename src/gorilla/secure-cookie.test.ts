import { readFileSync } from "node:fs";
import fc from "fast-check";
import { goType, goValue, SecureCookieError, secureCookie } from "virunga/gorilla";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";

const vectors = JSON.parse(readFileSync(new URL("fixtures/gorilla-vectors.json", import.meta.url), "utf8"));
const hash: string = vectors.hashKey;
const block = "example-block-16";
const now = new Date(typeof vectors.writtenAt === "number" ? vectors.writtenAt * 1000 : vectors.writtenAt);
const codec = secureCookie({ keys: [{ hash }] });
const json = secureCookie({ keys: [{ hash }], serializer: "json" });

beforeEach(() => void vi.useFakeTimers({ now, toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

function reasonOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error instanceof SecureCookieError ? error.reason : error;
  }
  return "accepted";
}

test("reads each cookie that Go wrote, and writes it again with the same values", () => {
  expect(vectors.cookieStore).toHaveLength(20);
  for (const { blockKey, cookie, plain } of vectors.cookieStore) {
    const theirs = secureCookie({ keys: [blockKey ? { hash, block: blockKey } : { hash }] });
    const values = theirs.decode("app", cookie) as Map<string, unknown>;
    if (plain) expect(Object.fromEntries(values)).toEqual(plain);
    expect(theirs.decode("app", theirs.encode("app", values))).toEqual(values);
  }
});

test("a MAC may hold a bar", () => {
  const texts = Array.from({ length: 60 }, (_, count) => [count, codec.encode("app", count)] as const);
  const barred = texts.filter(([, text]) => Buffer.from(text, "base64url").subarray(-32).includes("|"));
  expect(barred.length).toBeGreaterThan(0);
  for (const [count, text] of barred) expect(codec.decode("app", text)).toBe(count);
});

test("the first pair writes and all read, also where pairs share a hash key", () => {
  const pairs = [{ hash: "new", block }, { hash, block: Buffer.alloc(24, 1) }, { hash, block }, { hash }];
  const rotated = secureCookie({ keys: pairs });
  const alone = pairs.map((pair) => secureCookie({ keys: [pair] }));
  for (const one of alone) expect(rotated.decode("app", one.encode("app", "some text"))).toBe("some text");
  const reasons = alone.map((one) => reasonOf(() => one.decode("app", rotated.encode("app", 1))));
  expect(reasons).toEqual(["accepted", "mac", "mac", "mac"]);
});

describe("a refusal has its reason", () => {
  test("any changed character", () => {
    const text = codec.encode("app", "value");
    for (let at = 0; at < text.length; at++) {
      const changed = text.slice(0, at) + (text[at] === "A" ? "B" : "A") + text.slice(at + 1);
      expect(reasonOf(() => codec.decode("app", changed))).toMatch(/^(mac|format)$/);
    }
  });

  test("another name, block key or serializer", () => {
    const text = codec.encode("app", "a value that is longer than an IV");
    expect(reasonOf(() => codec.decode("other", text))).toBe("mac");
    expect(reasonOf(() => json.decode("app", text))).toBe("content");
    const encrypted = secureCookie({ keys: [{ hash, block }] });
    expect(reasonOf(() => encrypted.decode("app", text))).toBe("content");
    expect(reasonOf(() => encrypted.decode("app", codec.encode("app", 1)))).toBe("content");
  });

  test("text that is not securecookie's", () => {
    for (const text of [undefined, "", "||", "fHw="])
      expect(reasonOf(() => codec.decode("app", text as string))).toBe("format");
    fc.assert(
      fc.property(fc.string(), (text) => reasonOf(() => codec.decode("app", text)) === "format"),
      { seed: 7 },
    );
  });

  test("age: 30 days, or maxAge", () => {
    const text = codec.encode("app", 1);
    const reasonAfter = (seconds: number, options = {}) => {
      vi.setSystemTime(now.getTime() + seconds * 1000);
      return reasonOf(() => secureCookie({ keys: [{ hash }], ...options }).decode("app", text));
    };
    expect([reasonAfter(30 * 86400), reasonAfter(30 * 86400 + 1)]).toEqual(["accepted", "expired"]);
    expect([reasonAfter(61, { maxAge: "1m" }), reasonAfter(1e9, { maxAge: 0 })]).toEqual(["expired", "accepted"]);
  });

  test("length: 4,096 characters, or maxLength", () => {
    const long = "x".repeat(2300);
    const text = secureCookie({ keys: [{ hash }], maxLength: 0 }).encode("app", long);
    expect(reasonOf(() => codec.encode("app", long))).toBe("length");
    expect(reasonOf(() => codec.decode("app", text))).toBe("length");
    expect(secureCookie({ keys: [{ hash }], maxLength: text.length }).decode("app", text)).toBe(long);
  });

  const cycle: unknown[] = [];
  cycle.push(cycle, cycle);
  const Point = goType("main.Point", { X: "int" });
  test.each([
    [null, "on its own"],
    [new Set(), "Set"],
    [[() => {}], "function"],
    [cycle, "contains itself"],
    ["\ud800", "well-formed"],
    [new Date(Number.NaN), "date"],
    [2n ** 64n, "uint64"],
    [goValue("int8", 128), "int8"],
    [goValue("uint", -1), "uint64"],
    [goValue("int", 1.5), "1.5"],
    [goValue("float32", 1e39), "float32"],
    [goValue("[2]int", [1]), "2 elements"],
    [goValue("[]string", [1]), "string"],
    [goValue(Point, { Y: 1 }), '"Y"'],
    [new Map([[[1], 1]]), "map's key"],
  ])("a value that Go could not read: %#", (value, cause) => {
    expect(reasonOf(() => codec.encode("app", value))).toBe("content");
    expect(() => codec.encode("app", value)).toThrow(cause);
  });

  test.each([
    ["int8", 1, 128],
    ["float32", 1, 1e39],
    ["[]int16", [1], [1e6]],
    ["map[int8]string", new Map([[1, "a"]]), new Map([[128, "a"]])],
  ])("a replacement that is too wide for %s", (type, first, second) => {
    const read = codec.decode("app", codec.encode("app", { v: goValue(type, first) }));
    expect(() => codec.encode("app", Object.assign(read as object, { v: second }))).toThrow("does not fit");
  });
});

test.each([
  [undefined, "keys"],
  [{ keys: [] }, "keys"],
  [{ keys: [{ hash: undefined }] }, "hash key"],
  [{ keys: [{ hash, block: "short" }] }, "not 5"],
  [{ keys: [{ hash, blockKey: block }] }, "blockKey"],
  [{ keys: [{ hash }], serializer: "xml" }, "serializer"],
  [{ keys: [{ hash }], maxLength: -1 }, "maxLength"],
  [{ keys: [{ hash }], maxage: 1 }, "maxage"],
])("a mistake in set-up fails at once: %j", (options, cause) => {
  expect(() => secureCookie(options as never)).toThrow(cause);
});

test("a mistake in a type fails at once", () => {
  expect(() => goValue("Person", {})).toThrow("goType()");
  expect(() => goType("", "int")).toThrow("name");
  expect(() => goType("main.T", undefined as never)).toThrow("A Go type is");
  expect(() => goType("main.T", [] as never)).toThrow("exactly one");
  expect(() => goType("main.T", { name: "string", type: "string" })).toThrow("capital");
  expect(() => goType("main.T", { type: goType("main.U", "int") })).toThrow("capital");
});

describe("JSON", () => {
  test("is read and written as Go does, byte for byte", () => {
    const { cookie, plain } = vectors.jsonCookie;
    expect(json.decode("app", cookie)).toEqual(plain);
    vi.setSystemTime(Number.parseInt(atob(cookie.slice(0, 16)), 10) * 1000);
    expect(json.encode("app", plain)).toBe(cookie);
  });

  test("keeps any value, and integers past 2^53", () => {
    const roomy = secureCookie({ keys: [{ hash }], serializer: "json", maxLength: 0 });
    const property = fc.property(fc.jsonValue(), fc.bigInt(2n ** 53n, 2n ** 64n), (value, large) => {
      const read = roomy.decode("app", roomy.encode("app", [large, -large, `"${large}`, value])) as unknown[];
      expect(read.slice(0, 3)).toEqual([large, -large, `"${large}`]);
      const rounded = JSON.stringify(read[3], (_key, one) => (typeof one === "bigint" ? Number(one) : one));
      expect(rounded).toBe(JSON.stringify(value));
    });
    fc.assert(property, { seed: 7 });
  });

  test("refuses what it would lose", () => {
    const clash = new Map<unknown, number>().set(1, 1).set("1", 2);
    for (const value of [undefined, Number.NaN, new Set(), [() => {}], new Date(Number.NaN), new Map([[{}, 1]]), clash])
      expect(reasonOf(() => json.encode("app", value))).toBe("content");
  });
});
