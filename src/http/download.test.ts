import fc from "fast-check";
import { createApp, download } from "virunga";
import { expect, test } from "vitest";
import { entries } from "../../test/support/entries.ts";

const disposition = (name) => download("", name).headers.get("content-disposition");

test.each(entries)("bytes and streams are sent as attachments through $name", async ({ connect }) => {
  const app = createApp();
  const headers = { "content-type": "text/csv", "content-disposition": "inline" };
  app.get("/bytes", () => download(new Uint8Array([0, 255]), "日.html"));
  app.get("/stream", () => download(["a,", "b"], "a.csv", { status: 201, headers }));
  const send = await connect(app);

  const bytes = await send("/bytes");
  expect(bytes.headers.get("content-type")).toBe("application/octet-stream");
  expect(bytes.headers.get("content-disposition")).toBe(
    `attachment; filename="_.html"; filename*=UTF-8''%E6%97%A5.html`,
  );
  expect([...new Uint8Array(await bytes.arrayBuffer())]).toEqual([0, 255]);

  const streamed = await send("/stream");
  expect([streamed.status, streamed.headers.get("content-type"), await streamed.text()]).toEqual([
    201,
    "text/csv",
    "a,b",
  ]);
  expect(streamed.headers.get("content-disposition")).toMatch(/^attachment; /);
});

test.each([
  ["a b.pdf", "a b.pdf", "a%20b.pdf"],
  ['a"; b=%41', "a_; b=_41", "a%22%3B%20b%3D%2541"],
  ["it's (1)*", "it's (1)*", "it%27s%20%281%29%2a"],
  ["../a\\b", ".._a_b", ".._a_b"],
  ["a\r\nb\0", "a__b_", "a__b_"],
  ["😀\ud800", "__", "%F0%9F%98%80_"],
  ["a\u202efdp.exe", "a_fdp.exe", "a_fdp.exe"],
])("the name %j", (name, plain, exact) => {
  expect(disposition(name)).toBe(`attachment; filename="${plain}"; filename*=UTF-8''${exact}`);
});

test("any name gives a header of the same shape", () => {
  const shape = /^attachment; filename="[ !#-[\]-~]*"; filename\*=UTF-8''(?:[\w!.~-]|%[\dA-Fa-f]{2})*$/;
  const names = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: "binary-ascii" }));
  fc.assert(
    fc.property(names, (name) => shape.test(disposition(name))),
    { seed: 1 },
  );
});

test("a missing name is refused", () => {
  expect(() => download("a")).toThrow("give a file name");
});
