import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { scope, type } from "arktype";
import fc from "fast-check";
import * as v from "valibot";
import { createApp, empty } from "virunga";
import { client } from "virunga/testing";
import { validate } from "virunga/validate";
import { describe, expect, test } from "vitest";
import { z } from "zod";

/** Posts a form, and gives the handler's value, or `{ bad }` with the fields that were refused. */
function binder(form) {
  let seen: unknown;
  const app = createApp();
  app.with(validate({ form })).post("/", (c) => {
    seen = c.state.form;
    return empty();
  });
  return async (fields) => {
    const response = await client(app).post("/", {
      body: fields instanceof FormData ? fields : new URLSearchParams(fields),
    });
    if (response.status === 204) return seen;
    return { bad: (await response.json()).errors?.map(({ field }) => field).sort() ?? response.status };
  };
}

describe.each(
  Object.entries({
    zod: z.strictObject({
      count: z.number().optional(),
      code: z.string(),
      ok: z.boolean(),
      tags: z.array(z.string()),
      day: z.date().optional(),
      big: z.bigint().optional(),
      file: z.file().optional(),
      size: z.number().default(5),
      items: z.array(z.object({ n: z.number() })).optional(),
      address: z.object({ zip: z.number() }).optional(),
    }),
    valibot: toStandardJsonSchema(
      v.strictObject({
        count: v.optional(v.number()),
        code: v.string(),
        ok: v.boolean(),
        tags: v.array(v.string()),
        day: v.optional(v.pipe(v.date(), v.minValue(new Date(0)))),
        big: v.optional(v.bigint()),
        file: v.optional(v.file()),
        size: v.optional(v.number(), 5),
        items: v.optional(v.array(v.object({ n: v.number() }))),
        address: v.optional(v.object({ zip: v.number() })),
      }),
    ),
    arktype: type({
      "+": "reject",
      "count?": "number",
      code: "string",
      ok: "boolean",
      tags: "string[]",
      "day?": "Date",
      "big?": "bigint",
      "file?": "File",
      size: "number = 5",
      "items?": type({ n: "number" }).array(),
      "address?": { zip: "number" },
    }),
  }),
)("a form with %s", (_name, schema) => {
  const bind = binder(schema);

  test("text becomes what the schema asks for", async () => {
    const sent = "count=3&code=007&ok=on&tags=a&day=2030-01-02&big=9007199254740993&items[0].n=1&address.zip=2&_csrf=t";
    expect(await bind(sent)).toEqual({
      count: 3,
      code: "007",
      ok: true,
      tags: ["a"],
      day: new Date("2030-01-02"),
      big: 9007199254740993n,
      size: 5,
      items: [{ n: 1 }],
      address: { zip: 2 },
    });
  });

  test("controls that were left alone are absent, false or an empty list", async () => {
    expect(await bind("count=&code=&day=&big=&size=&file=")).toEqual({ code: "", ok: false, tags: [], size: 5 });
  });

  test("a file binds, and an empty file input is absent", async () => {
    const withFile = (file) => {
      const form = new FormData();
      form.append("code", "a");
      form.append("file", file);
      return bind(form);
    };
    expect(await (await withFile(new File(["hello"], "a.txt"))).file.text()).toBe("hello");
    expect((await withFile(new File([], "empty.txt"))).file.name).toBe("empty.txt");
    expect(await withFile(new File([], ""))).toEqual({ code: "a", ok: false, tags: [], size: 5 });
  });

  test("binding errors and schema errors are listed together, each once", async () => {
    expect(await bind("count=1,234&ok=on&ok=off&items[7].n=x")).toEqual({ bad: ["code", "count", "items[7].n", "ok"] });
  });
});

const BAD = Symbol("refused");
const Tree = z.object({
  n: z.number(),
  get kids() {
    return z.array(Tree);
  },
});
const Lists = z.lazy(() => z.array(Lists));
const Tagged = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("n"), value: z.number() }),
  z.object({ kind: z.literal("s"), value: z.string(), on: z.boolean() }),
]);

test.each([
  ["a=-1.50e2", z.number(), -150],
  ["a=+12+", z.number(), 12],
  ...["9007199254740993", "0.1234567890123456789", "1e999", "1e-999", "0x10", "Infinity", "1+2", "1&a=1"].map(
    (text) => [`a=${text}`, z.number(), BAD],
  ),
  ["a=1.5", z.bigint(), BAD],
  ["a=5", z.literal(5n), 5n],
  ["a=OFF", z.boolean(), false],
  ["a=maybe", z.boolean(), BAD],
  ["", z.boolean().optional(), undefined],
  ["a=on", z.literal(true), true],
  ["", z.literal(true), BAD],
  ["a=2030-01-02T03:04%2B02:00", z.date(), new Date("2030-01-02T01:04Z")],
  ["a=2030-01-02", z.instanceof(Date), new Date("2030-01-02")],
  ...["01/02/2030", "2030-02-30", "2030-13-01", "2030-01-02T03:04", "5"].map((text) => [`a=${text}`, z.date(), BAD]),
  ["a=2030-01-02", z.iso.date(), "2030-01-02"],
  ["a=x&a=y", z.string(), BAD],
  ["a=", z.number().nullable(), null],
  ["a=", z.enum(["x"]).optional(), undefined],
  ["a=1", z.enum(["1", "2"]), "1"],
  ["a=2", z.literal([1, 2]), 2],
  ["a=all", z.union([z.number(), z.literal("all")]), "all"],
  ["a=7", z.union([z.string(), z.number()]), 7],
  ["a=007", z.union([z.number(), z.string()]), "007"],
  ["a=1", z.union([z.number(), z.array(z.number())]), 1],
  ["a=1&a=2", z.union([z.number(), z.array(z.number())]), [1, 2]],
  ["a[]=1&a[]=&a[]=2", z.array(z.number()), [1, 2]],
  ["a[1000000000]=2&a[9]=1&a[99999999999999999999999]=3", z.array(z.number()), [1, 2, 3]],
  ["a[].n=1", z.array(z.object({ n: z.number() })), BAD],
  ["a=1&a=1", z.tuple([z.string(), z.number()]), ["1", 1]],
  ["a[1]=1&a[0]=", z.tuple([z.number().nullable(), z.boolean()]), [null, true]],
  ["a[x.y]=1&a.5=2", z.record(z.string(), z.number()), { "x.y": 1, 5: 2 }],
  ["a=1&a.b=2", z.any(), BAD],
  ["", z.object({ on: z.boolean() }), { on: false }],
  ["a.kind=n&a.value=07", Tagged, { kind: "n", value: 7 }],
  ["a.kind=s&a.value=7", Tagged, { kind: "s", value: "7", on: false }],
  ["a.x=1&a.y=on", z.intersection(z.object({ x: z.number() }), z.object({ y: z.boolean() })), { x: 1, y: true }],
  ["a.n=1&a.kids[0].n=2", Tree, { n: 1, kids: [{ n: 2, kids: [] }] }],
  ["a=1", Lists, BAD],
  ["a=12", z.string().transform((text) => text.length), 2],
])("%s (%#)", async (sent, a, expected) => {
  expect(await binder(z.object({ a }))(sent)).toEqual(expected === BAD ? { bad: ["a"] } : { a: expected });
});

test("a schema that is its own root binds at any depth, in each library", async () => {
  const Valibot = v.object({ n: v.number(), next: v.optional(v.lazy(() => Valibot)) });
  const Zod = z.object({
    n: z.number(),
    get next() {
      return Zod.optional();
    },
  });
  const { link } = scope({ link: { n: "number", "next?": "link" } }).export();
  for (const schema of [Zod, toStandardJsonSchema(Valibot), link]) {
    expect(await binder(schema)("n=1&next.n=2&next.next.n=3")).toEqual({ n: 1, next: { n: 2, next: { n: 3 } } });
  }
});

test("a schema that cannot describe itself gets the text", async () => {
  const sent = await binder(v.any())("n=3&blank=&tags[]=a&two=1&two=2&a.b[0]=on");
  expect(sent).toEqual({ n: "3", blank: "", tags: ["a"], two: ["1", "2"], a: { b: ["on"] } });
});

test("names that the schema spells out are taken whole, _csrf among them", async () => {
  const named = z.object({ "page[size]": z.number(), _csrf: z.string() });
  expect(await binder(named)("page[size]=1&_csrf=t")).toEqual({ "page[size]": 1, _csrf: "t" });
  expect(await binder(z.record(z.string(), z.number()))("example.com=1")).toEqual({ "example.com": 1 });
});

test("__proto__ is refused, and constructor is plain data", async () => {
  const bind = binder(z.any());
  expect(await bind("a.__proto__.x=1&__proto__[x]=1")).toEqual({ bad: ["__proto__", "a.__proto__"] });
  expect(JSON.stringify(await bind("constructor.prototype.x=1"))).toBe('{"constructor":{"prototype":{"x":"1"}}}');
  expect({}.x).toBeUndefined();
});

describe("properties", () => {
  const runs = { seed: 1, numRuns: 150 };

  test("a value that is written as a form comes back the same", async () => {
    const row = z.object({ text: z.string(), n: z.number(), big: z.bigint(), on: z.boolean(), at: z.date() });
    const bind = binder(z.object({ rows: z.array(row) }));
    const rows = fc.array(
      fc.record({
        text: fc.string({ unit: "grapheme" }),
        n: fc.double({ noNaN: true, min: -9e15, max: 9e15 }).map((n) => n + 0),
        big: fc.bigInt(),
        on: fc.boolean(),
        at: fc.date({ min: new Date("0001-01-01"), max: new Date("9999-01-01"), noInvalidDate: true }),
      }),
      { maxLength: 12 },
    );
    await fc.assert(
      fc.asyncProperty(rows, async (rows) => {
        const fields = rows.flatMap((row, at) =>
          Object.entries(row).map(([key, value]) => [`rows[${at}].${key}`, value.toISOString?.() ?? String(value)]),
        );
        expect(await bind(fields.reverse())).toEqual({ rows });
      }),
      runs,
    );
  });

  test("whatever the names, no value is lost without an error", async () => {
    const bind = binder(z.any());
    const unit = fc.constantFrom("a", "0", ".", "[", "]", "[]", "[1]", ".b", "__proto__", "constructor");
    await fc.assert(
      fc.asyncProperty(fc.array(fc.string({ unit, maxLength: 5 }), { maxLength: 5 }), async (names) => {
        const result = await bind(names.map((name) => [name, "§"]));
        if (result.bad) expect(result.bad).toBeInstanceOf(Array);
        else expect(JSON.stringify(result).split("§").length - 1).toBe(names.length);
      }),
      runs,
    );
  });

  test("a header's list comes back member by member", async () => {
    const app = createApp();
    app
      .with(validate({ headers: z.object({ list: z.array(z.string()) }) }))
      .get("/", (c) => Response.json(c.state.headers.list));
    const member = fc.oneof(
      fc.stringMatching(/^[a-z]+$/),
      fc.string().map((text) => JSON.stringify(text)),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(member, { minLength: 1 }), async (list) => {
        expect(await (await client(app).get("/", { headers: { list: list.join(" , ") } })).json()).toEqual(list);
      }),
      runs,
    );
  });
});
