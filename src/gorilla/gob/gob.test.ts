import { readFileSync } from "node:fs";
import fc from "fast-check";
import { goValue, SecureCookieError, secureCookie } from "virunga/gorilla";
import { expect, test } from "vitest";
import { Frame } from "../frame.ts";
import { readGob } from "./read.ts";
import { INT, struct, type Type } from "./types.ts";
import { writeGob } from "./write.ts";

const options = { keys: [{ hash: "example-hash-key", block: "example-block-16" }], maxAge: 0, maxLength: 0 };
const codec = secureCookie(options);
const frame = new Frame("test", options);
const decodeSigned = (bytes: Uint8Array) => codec.decode("app", frame.close("app", bytes));
const roundTrip = (value: unknown) => codec.decode("app", codec.encode("app", value));
const contentOf = (text: string) => frame.open("app", text, (content) => content).value;

const { json: _, ...frozen } = JSON.parse(readFileSync(new URL("../fixtures/go-values.json", import.meta.url), "utf8"));
const streams = Object.values<string>(frozen).map(contentOf);

function readsOrRefuses(bytes: Uint8Array) {
  try {
    codec.encode("app", decodeSigned(bytes));
  } catch (error) {
    // The message shows that it was refused on purpose, and was no accident that the frame caught.
    if (!(error instanceof SecureCookieError && /not valid gob|cannot be encoded: (Go|gob)/.test(error.message)))
      throw error;
  }
}

test("the example in gob's specification", () => {
  const stream = "1fff810301010550 6f696e7401ff8200 0102010158010400 0101590104000000 07ff82012c014200";
  const bytes = Buffer.from(stream.replaceAll(" ", ""), "hex");
  expect(decodeSigned(bytes)).toEqual({ X: 22, Y: 33 });
  expect(writeGob(readGob(bytes))).toEqual(bytes);
});

test("what Go wrote passes through with the same names, types and bytes", () => {
  for (const stream of streams)
    expect(readGob(contentOf(codec.encode("app", decodeSigned(stream))))).toEqual(readGob(stream));
});

test("a mutated or random stream with a valid MAC is read or refused", () => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.uint8Array({ maxLength: 2 }));
  const mutated = fc
    .tuple(fc.constantFrom(...streams), fc.array(edit, { minLength: 1, maxLength: 2 }))
    .map(([stream, edits]) => {
      const bytes = [...stream];
      for (const [at, extra, put] of edits) bytes.splice(at % bytes.length, put.length + extra, ...put);
      return Uint8Array.from(bytes);
    });
  fc.assert(fc.property(fc.oneof({ arbitrary: mutated, weight: 5 }, fc.uint8Array()), readsOrRefuses), {
    seed: 7,
    numRuns: 2000,
  });
});

test("a stream that is cut short, or has more behind it, is refused", () => {
  const stream = contentOf(frozen.nested);
  for (let end = 0; end < stream.length; end++) expect(() => readGob(stream.subarray(0, end))).toThrow("not valid gob");
  expect(() => decodeSigned(Buffer.concat([stream, Buffer.of(0)]))).toThrow("bytes follow");
});

test("depth and allocation are bounded", () => {
  /** The definitions of a slice type, then `body` as its value. */
  function stream(type: Type, body: number[]) {
    const definitions = writeGob({ type, value: [] }).subarray(0, -5);
    return Buffer.concat([
      definitions,
      Buffer.of(0xfe, (body.length + 3) >> 8, body.length + 3, 0xff, 0x82, 0),
      Buffer.from(body),
    ]);
  }
  const nest = { kind: "slice" } as Type & { element: Type };
  nest.element = nest;
  expect(decodeSigned(stream(nest, [1, 1, 0]))).toEqual([[[]]]);
  expect(() => decodeSigned(stream(nest, [...new Array(50_000).fill(1), 0]))).toThrow("100 deep");
  expect(() => decodeSigned(stream(nest, [0xfc, 0xff, 0xff, 0xff, 0xff]))).toThrow("passes its end");

  const wide = struct("Wide", Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [`F${at}`, INT])));
  const zeros = [0xfe, 0x10, 0, ...new Array(0x1000).fill(0)];
  expect(() => decodeSigned(stream({ kind: "slice", element: wide }, zeros))).toThrow("200000 values");
});

test("what is too large or deep to be read is not written", () => {
  expect(() => codec.encode("app", goValue("[]bool", new Array(200_001).fill(true)))).toThrow("200000 values");
  const nested = (depth: number): unknown => (depth ? [nested(depth - 1)] : null);
  expect(roundTrip(nested(50))).toEqual(nested(50));
  expect(() => codec.encode("app", nested(51))).toThrow("100 deep");
});

test("any value reads back as it was written", () => {
  const text = fc.string({ unit: "binary" });
  const large = fc.oneof(fc.bigInt(2n ** 53n, 2n ** 64n - 1n), fc.bigInt(-(2n ** 63n), -(2n ** 53n)));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        fc.constant(null),
        fc.boolean(),
        fc.maxSafeInteger(),
        fc.double(),
        large,
        text,
        fc.uint8Array(),
        fc.date({ noInvalidDate: true }),
      ),
      fc.array(tie("value"), { maxLength: 4 }),
      fc.dictionary(fc.oneof(text, fc.constant("__proto__")), tie("value"), { maxKeys: 4, noNullPrototype: true }),
      fc.array(fc.tuple(fc.oneof(text, fc.integer()), tie("value")), { maxLength: 4 }).map((pairs) => new Map(pairs)),
    ),
  }));
  const property = fc.property(value, (one) => {
    const read = roundTrip([one]);
    expect(read).toEqual([one]);
    expect(roundTrip(read)).toEqual([one]);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});
