import { createHash } from "node:crypto";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { createApp, HttpError, json, text } from "virunga";
import { describe, expect, test, vi } from "vitest";
import { entries, served } from "../../../test/support/entries.ts";
import { dial } from "../../../test/support/wire.ts";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=B";
const latin1 = (value) => Buffer.from(value, "latin1");
const utf16 = (value) => Buffer.from(value, "utf16le");
const part = (disposition, content, more = "") =>
  `--B\r\nContent-Disposition: form-data; ${disposition}\r\n${more}\r\n${content}\r\n`;
const show = async (value) => (typeof value === "string" ? value : [value.name, value.type, await value.text()]);
const listed = (form) => Promise.all([...form].map(async ([name, value]) => [name, await show(value)]));

function readers(options = {}) {
  const app = createApp(options);
  app.post("/json", async (c) => json(await c.body.json()));
  app.post("/text", async (c) => json(await c.body.text()));
  app.post("/form", async (c) => json(await listed(await c.body.form())));
  return app;
}

async function answer(send, path, type, body, headers = {}) {
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  const init = { method: "POST", body: bytes, headers: { ...(type && { "content-type": type }), ...headers } };
  const response = await send(path, init);
  const value = await response.json();
  return response.ok ? value : `${response.status} ${value.detail}`;
}

describe.each(entries)("through $name", ({ connect }) => {
  const post = async (...request) => answer(await connect(readers()), ...request);
  const clean = '{"price":"5 €, é"}';

  test.each([
    ["quotes and capitals", 'Application/JSON; Charset="UTF-8"', clean],
    ["a +json type", "application/vnd.api+json", clean],
    ["a byte-order mark", JSON_TYPE, `\ufeff${clean}`],
    ["a mark against the declared charset", `${JSON_TYPE};charset=iso-8859-1`, `\ufeff${clean}`],
    ["CRLF", JSON_TYPE, `\r\n${clean}\r\n`],
    ["UTF-16 with a mark", JSON_TYPE, utf16(`\ufeff${clean}`)],
    ["big-endian UTF-16 with a mark", JSON_TYPE, utf16(`\ufeff${clean}`).swap16()],
    ["UTF-16 with no mark", JSON_TYPE, utf16(clean)],
    ["big-endian UTF-16 with no mark", `${JSON_TYPE}; charset=utf-16`, utf16(clean).swap16()],
    ["windows-1252", `${JSON_TYPE} ; charset=windows-1252`, latin1('{"price":"5 \x80, \xe9"}')],
    ["ISO-8859-15", `${JSON_TYPE}; charset='ISO-8859-15'`, latin1('{"price":"5 \xa4, \xe9"}')],
    ["gzip", JSON_TYPE, gzipSync(clean), "GZIP"],
    ["deflate", JSON_TYPE, deflateSync(clean), "deflate"],
    ["bare deflate", JSON_TYPE, deflateRawSync(clean), "deflate"],
    ["Brotli", JSON_TYPE, brotliCompressSync(clean), "br"],
    ["two codings", JSON_TYPE, brotliCompressSync(gzipSync(clean)), "gzip, br"],
  ])("JSON with %s reads as the clean one", async (_, type, body, coding = "identity") => {
    expect(await post("/json", type, body, { "content-encoding": coding })).toEqual({ price: "5 €, é" });
  });

  test.each([
    ["/json", undefined, "{}", /^415 The Content-Type is missing/],
    ["/json", "text/plain", "{}", /^415 .*"text\/plain"/],
    ["/json", `${JSON_TYPE}; charset=klingon`, "{}", /^415 .*klingon/],
    ["/json", JSON_TYPE, latin1("\xff\xfe\0\0[\0\0\0]\0\0\0"), /^415 .*utf-32/],
    ["/json", JSON_TYPE, "{}", /^415 .*"lzw"/, "lzw"],
    ["/json", JSON_TYPE, "{}", /^400 .*not valid gzip/, "gzip"],
    ["/json", JSON_TYPE, gzipSync(clean).subarray(0, -6), /^400 .*unexpected end/, "gzip"],
    ["/json", JSON_TYPE, brotliCompressSync(clean).subarray(0, -2), /^400 .*not valid br/, "br"],
    ["/json", JSON_TYPE, gzipSync(" ".repeat(2 ** 20 + 1)), /^413 .*decompressed/, "gzip"],
    ["/json", JSON_TYPE, "", /^400 .*empty/],
    ["/json", JSON_TYPE, '{"a":1,}', /^400 .*position 7/],
    ["/json", JSON_TYPE, latin1('"\xe9"'), /^400 .*not valid UTF-8/],
    ["/json", JSON_TYPE, "[".repeat(65) + "]".repeat(65), /^400 .*64 levels/],
    ["/text", "text/plain; charset=us-ascii", "é", /^400 .*us-ascii/],
    ["/text", "text/plain; charset=utf-16le", latin1("a\0b"), /^400 .*utf-16le/],
    ["/form", MULTIPART, `${part('name="a"; filename="a\0%0A"', "")}--B--`, /^400 .*control character/],
    ["/form", JSON_TYPE, "a=1", /^415/],
    ["/form", FORM, "city=K%F6ln", /^400 The field "city" is not valid UTF-8/],
    ["/form", FORM, "a=1&".repeat(1001), /^400 .*1000 fields/],
    ["/form", MULTIPART, `${part('name="a"', "1").repeat(1001)}--B--`, /^400 .*1000 fields/],
    ["/form", "multipart/form-data", "", /^400 .*boundary/],
    ["/form", MULTIPART, "", /^400 .*closing boundary/],
    ["/form", MULTIPART, part('name="a"; filename="a"', "cut"), /^400 .*closing boundary/],
    ["/form", MULTIPART, `${part('name="a"', "1")}--B--`.replaceAll("\r", ""), /^400 .*CRLF/],
    ["/form", MULTIPART, `${part('filename="a"', "1")}--B--`, /^400 .*with a name/],
    ["/form", MULTIPART, "--B\r\nContent-Disposition: form-data\r\n--B--", /^400 .*do not end/],
    ["/form", MULTIPART, latin1(`${part('name="a"', "\xe9")}--B--`), /^400 The field "a" is not valid UTF-8/],
    ["/form", MULTIPART, latin1(`${part('name="a"; filename="\xe9"', "")}--B--`), /^400 .*filename/],
    ["/form", MULTIPART, `${part('name="a"', "YQ==", "Content-Transfer-Encoding: base64\r\n")}--B--`, /^415/],
  ])("bad body %# is refused with its cause", async (path, type, body, expected, coding = "identity") => {
    expect(await post(path, type, body, { "content-encoding": coding })).toMatch(expected);
  });

  test("thousands of records, and brackets in text, are ordinary JSON", async () => {
    const records = Array.from({ length: 5000 }, (_, id) => ({ id, note: `"${"[".repeat(70)}\\` }));
    expect(await post("/json", JSON_TYPE, JSON.stringify(records))).toEqual(records);
  });

  test.each([
    [FORM, "city=K%C3%B6ln+1%"],
    [FORM, "\ufeffcity=Köln+1%25\r\n"],
    [FORM, utf16("\ufeffcity=K%C3%B6ln+1%")],
    [`${FORM}; charset=ISO-8859-1`, "city=K%F6ln+1%"],
    [FORM, "city=K%f6ln+1%&_charset_=windows-1252"],
    ['Multipart/Form-Data; BOUNDARY="B"', `\ufeff${part("name=city", "Köln 1%")}--B--\r\n`],
    [MULTIPART, `preamble\r\n${part('name="city"', "Köln 1%")}--B--\r\nepilogue`],
    [MULTIPART, latin1(`${part('name="city"', "K\xf6ln 1%", "content-type: text/plain;charset=latin1\r\n")}--B--`)],
    [MULTIPART, latin1(`${part('name="_charset_"', "latin1")}${part('name="city"', "K\xf6ln 1%")}--B--`)],
  ])("form %# reads as the clean one", async (type, body) => {
    expect(await post("/form", type, body)).toContainEqual(["city", "Köln 1%"]);
  });

  test.each([
    ['filename="résumé 日本.txt"', "résumé 日本.txt"],
    ["filename=\"x\"; filename*=UTF-8''r%C3%A9+.txt", "ré+.txt"],
    ['filename="a;%22b\\"c.txt"', 'a;"b"c.txt'],
    ['filename="C:\\Users\\a.txt"', "a.txt"],
    ['filename="../../a.txt"', "a.txt"],
    ['filename=".."', ""],
  ])("an upload with %s is a File", async (parameter, name) => {
    const body = `${part(`name="f"; ${parameter}`, "a\r\nb", "Content-Type: Text/CSV\r\n")}--B--`;
    expect(await post("/form", MULTIPART, body)).toEqual([["f", [name, "text/csv", "a\r\nb"]]]);
  });

  test("two middleware and the handler all get the body, and c.request gets it as it was sent", async () => {
    const sent = gzipSync(clean);
    const app = createApp()
      .use(async (c, next) => next({ streamed: await new Response(c.body.stream()).text() }))
      .use(async (c, next) => next({ size: (await c.body.bytes()).fill(0).buffer.byteLength }));
    app.post("/", async (c) => {
      const [value, raw] = await Promise.all([c.body.json(), c.request.arrayBuffer()]);
      return json([c.state, value, sent.equals(Buffer.from(raw))]);
    });
    expect(await answer(await connect(app), "/", JSON_TYPE, sent, { "content-encoding": "gzip" })).toEqual([
      { streamed: clean, size: Buffer.byteLength(clean) },
      JSON.parse(clean),
      true,
    ]);
  });

  test("a route's own limit holds, and an endless body is cut off at it", async () => {
    const app = readers({ limits: { body: 10 } });
    app.post("/big", async (c) => json((await c.body.bytes()).length)).limits({ body: "3mb" });
    const send = await connect(app);
    expect(await answer(send, "/big", "", Buffer.alloc(3 * 2 ** 20))).toBe(3 * 2 ** 20);
    expect(await answer(send, "/text", "", "12345678901")).toMatch(/^413/);
    const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(4096)) });
    expect(await answer(send, "/big", "", endless)).toMatch(/^413/);
  });

  test("a part can be read to its end after the loop is left", async () => {
    const app = createApp();
    app.post("/", async (c) => {
      const parts = c.body.parts()[Symbol.asyncIterator]();
      const { value } = await parts.next();
      await parts.return();
      return json((await value.text()).length);
    });
    expect(await answer(await connect(app), "/", MULTIPART, `${part("name=a", "x".repeat(3e5))}--B--`)).toBe(3e5);
  });

  test("parts() streams what is read and skips what is not", async () => {
    const report = vi.fn();
    const app = createApp({ limits: { body: "8mb" }, report });
    app.post("/", async (c) => {
      const seen = [];
      let skipped = null;
      for await (const part of c.body.parts()) {
        if (part.name === "skip") skipped = part;
        else if (part.filename === undefined) seen.push(await part.text());
        else seen.push(await digest(part.stream()));
      }
      const late = [skipped.text(), c.body.bytes()].map((read) => read.catch((error) => error.message));
      return json([...seen, ...(await Promise.all(late))]);
    });
    const content = "\r\n--A".repeat(500_000);
    const body = `${part("name=skip", content)}${part("name=f; filename=f", content)}${part("name=t", "é")}--B--`;
    const send = await connect(app);
    expect(await answer(send, "/", MULTIPART, body)).toEqual([
      await digest([content]),
      "é",
      expect.stringMatching(/"skip" was skipped/),
      expect.stringMatching(/read as a stream/),
    ]);
    expect(await answer(send, "/", MULTIPART, `${part("name=t", content)}--B--`)).toMatch(/^413 The field "t"/);
    expect(await answer(send, "/", MULTIPART, part("name=f; filename=f", content))).toMatch(/^400/);
    expect(await answer(send, "/", FORM, "a=1")).toMatch(/^415/);
    expect(report).not.toHaveBeenCalled();
  });
});

async function digest(chunks) {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

describe("on the wire", () => {
  const head = (path, type, length) =>
    `POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: ${length}\r\n`;

  test.each([
    ["/json", JSON_TYPE, 2, 100],
    ["/json", JSON_TYPE, 2 ** 21, 413],
    ["/json", "text/plain", 2, 415],
    ["/guarded", JSON_TYPE, 2, 401],
  ])("a client that expects 100-continue for %s, %s, %d bytes first hears %d", async (path, type, length, status) => {
    const app = readers();
    app.with(() => Promise.reject(new HttpError(401))).post("/guarded", async (c) => text(await c.body.text()));
    const wire = await dial((await served(app)).url);
    wire.write(`${head(path, type, length)}Expect: 100-continue\r\n\r\n`);
    await vi.waitFor(() => expect(wire.received).toMatch(new RegExp(`^HTTP/1.1 ${status} `)));
  });

  test("a body cut short is a 400 to its reader", async () => {
    const failed = vi.fn();
    const app = createApp();
    app.post("/", async (c) => json([await c.body.text().catch(failed)]));
    (await dial((await served(app)).url)).socket.end(`${head("/", "text/plain", 9)}\r\nabc`);
    await vi.waitFor(() =>
      expect(failed.mock.calls[0][0]).toMatchObject({ status: 400, detail: expect.stringMatching(/cut short/) }),
    );
  });
});

describe("properties", () => {
  const settings = { seed: 3, numRuns: 200 };
  const report = vi.fn();
  const app = readers({ report });
  const post = (...request) =>
    answer((path, init) => app.fetch(new Request(`http://a${path}`, { ...init, duplex: "half" })), ...request);
  const madeOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30 });
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  function* cut(bytes, lengths) {
    for (let at = 0, n = 0; at < bytes.length; at += lengths[n++ % lengths.length]) {
      yield bytes.subarray(at, at + lengths[n % lengths.length]);
    }
  }

  test("a URL-encoded form reads as URLSearchParams reads it", () =>
    fc.assert(
      fc.asyncProperty(
        madeOf("k", "=", "&", "+", "%", "%2", "%26", "%c3%A9", "%zz", ";", "__proto__"),
        async (body) => {
          expect(await post("/form", FORM, body)).toEqual([...new URLSearchParams(body)]);
        },
      ),
      settings,
    ));

  test("a multipart form comes back whole wherever it is cut into chunks", () => {
    const content = madeOf("\r", "\n", "\r\n", "-", "--", "\r\n--", "\r\n\r\n", "é", "x");
    const name = madeOf("a", '"', ";", "=", " ", "é", "[");
    const field = fc.tuple(name, fc.oneof(content, fc.tuple(name.filter(Boolean), fc.constant("a/b"), content)));
    const quote = (value) => `"${value.replaceAll('"', "%22")}"`;
    const write = ([key, value]) =>
      typeof value === "string"
        ? part(`name=${quote(key)}`, value)
        : part(`name=${quote(key)}; filename=${quote(value[0])}`, value[2], "Content-Type: a/b\r\n");
    return fc.assert(
      fc.asyncProperty(fc.array(field, { maxLength: 5 }), sizes, async (fields, lengths) => {
        const body = ReadableStream.from(cut(Buffer.from(`${fields.map(write).join("")}--B--\r\n`), lengths));
        expect(await post("/form", MULTIPART, body)).toEqual(fields);
      }),
      settings,
    );
  });

  test("no multipart body or content type hangs or fails the server", async () => {
    const noise = madeOf("--B", "\r\n", "\r\n--B", "--", "-", "x", ":", "Content-Disposition: form-data; name=a");
    const parameters = madeOf(";", "=", '"', "\\", " ", "charset", "boundary", "B", "utf-8");
    await fc.assert(
      fc.asyncProperty(noise, parameters, sizes, async (body, rest, lengths) => {
        const result = await post("/form", MULTIPART + rest, ReadableStream.from(cut(Buffer.from(body), lengths)));
        if (!Array.isArray(result)) expect(result).toMatch(/^4(00|15) /);
      }),
      { ...settings, numRuns: 600 },
    );
    expect(report).not.toHaveBeenCalled();
  });

  test("a charset is found among any other parameters", () =>
    fc.assert(
      fc.asyncProperty(madeOf(";", "charset=utf-8", '"', "\\", " "), async (decoy) => {
        const type = `text/plain; note="${decoy.replace(/["\\]/g, "\\$&")}"; flag ;CHARSET = latin1`;
        expect(await post("/text", type, latin1("\xe9"))).toBe("é");
      }),
      settings,
    ));
});
