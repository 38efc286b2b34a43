// The fixture stands for what is in users' browsers and stores. A new format gets a new one; this one never changes.
import { createDecipheriv, createHash, createHmac, hkdfSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { sealer } from "virunga/seal";
import { memoryStore } from "virunga/sessions";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { DAY, site } from "../support/site.ts";

const frozen = JSON.parse(readFileSync(new URL("fixtures/formats.json", import.meta.url), "utf8"));
const { key, now } = frozen;
const keys = [key];
beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], now }));
afterEach(() => void vi.useRealTimers());

/** Follows docs/seal.md, with none of the package's code. */
function decode(token, info, name) {
  const bytes = Buffer.from(token.slice(3), "base64url");
  const derive = (salt) => Buffer.from(hkdfSync("sha256", key, salt, info, 32));
  let plain = bytes.subarray(0, -32);
  if (token.startsWith("e1.")) {
    const day = bytes.readUInt16BE();
    expect(day).toBe(Math.floor(now / DAY));
    const decipher = createDecipheriv("aes-256-gcm", derive(`virunga e1 ${day}`), bytes.subarray(2, 14));
    decipher.setAAD(Buffer.from(name)).setAuthTag(bytes.subarray(-16));
    plain = Buffer.concat([decipher.update(bytes.subarray(14, -16)), decipher.final()]);
  } else {
    const mac = createHmac("sha256", derive("virunga s1")).update(`${Buffer.byteLength(name)}:${name}`);
    expect(bytes.subarray(-32)).toEqual(mac.update(plain).digest());
  }
  return { version: token.slice(0, 2), expires: plain.readUIntBE(0, 6), text: plain.toString("utf8", 6) };
}

test.each(["e1", "s1"])("%s is read and written as documented", (version) => {
  const box = sealer({ keys, purpose: "password reset", encrypt: version === "e1", maxAge: "1h" });
  const value = { userId: 7, name: "Zoë" };
  expect(box.open("reset", frozen[version]).value).toEqual(value);
  for (const token of [frozen[version], box.seal("reset", value)]) {
    expect(decode(token, "seal password reset", "reset")).toEqual({
      version,
      expires: now + 36e5,
      text: JSON.stringify(value),
    });
  }
});

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
const classes = { Money: { type: Money, encode: (money) => money.cents, decode: (cents) => new Money(cents) } };
const values = { userId: 7, since: new Date(0), cart: new Map([["tea", new Money(250n)]]), bytes: Buffer.from("hi") };
const stored = [
  ["userId", 7],
  ["since", [[1], ["Date", "1970-01-01T00:00:00.000Z"]]],
  ["cart", [[1], ["Map", 2, 3], "tea", ["+Money", 4], [5], ["BigInt", "250"]]],
  ["bytes", [[1], ["Buffer", 2], [3], "aGk="]],
];
const contents = [1, now, 0, expect.stringMatching(/^[\w-]{22}$/), stored, [["info", "Welcome"]], { maxAge: "7d" }];

/** Checks that the frozen cookie opens, and gives the cookie of a session with the same contents written today. */
async function readAndWrite(cookie, store) {
  const web = site({ keys, store, classes, user: "userId" });
  for (const [name, value] of Object.entries(values))
    expect(await web.get(name, `session=${cookie}`)).toStrictEqual(value);
  expect((await web.run((s) => s.flashes(), `session=${cookie}`)).value).toEqual(["Welcome"]);
  const fill = (s) => [Object.entries(values).map((entry) => s.set(...entry)), s.flash("Welcome"), s.remember("7d")];
  await web.run(fill, "");
  return web.cookie.slice("session=".length);
}

test("the session cookie is read and written as documented", async () => {
  for (const cookie of [frozen.sessionCookie, await readAndWrite(frozen.sessionCookie)]) {
    const { version, expires, text } = decode(cookie, "session", "session");
    expect([version, expires, JSON.parse(text)]).toEqual(["e1", now + 30 * DAY, contents]);
  }
});

test("so are the id cookie and its record, which holds only a hash of the id", async () => {
  const store = memoryStore();
  await store.write(frozen.recordKey, frozen.record);
  const fresh = await readAndWrite(frozen.idCookie, store);
  const hashOf = (id) => createHash("sha256").update(id).digest("hex");
  expect(hashOf(decode(frozen.idCookie, "session id", "session").text)).toBe(frozen.recordKey);

  const { version, expires, text: id } = decode(fresh, "session id", "session");
  expect([version, expires, id.length]).toEqual(["s1", 2 ** 48 - 1, 43]);
  for (const record of [frozen.record, await store.read(hashOf(id))]) {
    expect([record.user, record.expires, JSON.parse(record.data)]).toEqual(["7", now + 30 * DAY, contents]);
    expect(JSON.stringify(record)).not.toContain(id);
  }
});

// devalue promises no stable format, so these stand between an upgrade of it and users' sessions.
const loop = {};
loop.self = loop;
test.each([
  ['[[1],["Set",2],1]', new Set([1])],
  ['[[1],["RegExp","a","gi"]]', /a/gi],
  ['[[1],["URL","https://example.com/"]]', new URL("https://example.com/")],
  ['[[1],["ArrayBuffer","AQI="]]', Uint8Array.of(1, 2).buffer],
  ['[[1],["Uint16Array",2],["ArrayBuffer","AgE="]]', Uint16Array.of(258)],
  ["[[1],[-1,-3,-6,-4,-5]]", [undefined, Number.NaN, -0, 1 / 0, -1 / 0]],
  ['[[1],[-2,-2,2],"c"]', Object.assign([], { 2: "c" })],
  ['[[1],["null","a",2],1]', Object.assign(Object.create(null), { a: 1 })],
  ['[[1],{"self":1}]', loop],
])("the value %s keeps its stored form", async (form, value) => {
  const web = site({ keys });
  await web.set("v", value);
  expect(decode(web.cookie.slice("session=".length), "session", "session").text).toContain(`["v",${form}]`);
  expect(await web.get("v")).toStrictEqual(value);
});
