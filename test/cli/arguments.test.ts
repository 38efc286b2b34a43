import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../src/cli/commands.ts";
import { Failure } from "../../src/cli/failure.ts";
import { readRequest } from "../../src/cli/request.ts";

test.each([
  [[], "name a command"],
  [["constructor"], 'no command "constructor"'],
  [["routes"], "<module> is missing"],
  [["routes", "absent.ts"], "there is no file"],
  [["routes", "."], "is a folder"],
  [["routes", "a.ts", "b.ts"], '"b.ts" is one argument too many'],
  [["routes", "a.ts", "--out"], "argument missing"],
  [["routes", "a.ts", "--json", "--html"], "choose one"],
  [["routes", "a.ts", "--require", "x"], "goes with --html"],
  [["check", "a.ts", "--require="], "--require is empty"],
  [["explain", "a.ts"], "<url> is missing"],
  [["explain", "a.ts", "/x", "GET"], "not a method"],
  [["explain", "a.ts", "example.com/x"], "neither an http or https URL"],
  [["explain", "a.ts", "http://a:b@example.com/"], "credentials"],
  [["explain", "a.ts", "/x", "-H", "Accept"], "not a header"],
  [["explain", "a.ts", "/x", "-H", "Host: a/b"], "not a host"],
  [["explain", "a.ts", "/x", "-H", "Host:"], "not a host"],
  [["explain", "a.ts", "/x", "--ip", "me"], "not an IP address"],
])("%j is refused", async (args, message) => {
  const error = await run(args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Failure);
  expect(error.message).toContain(message);
});

test("a command's help lists its own options", async () => {
  const { output } = await run(["openapi", "--help"]);
  expect(output).toContain("--api-version");
  expect(output).not.toContain("--header");
});

test("a path with two slashes stays a path, and any method can be asked about", () => {
  expect(readRequest("trace", "//a/b?c", [])).toMatchObject({ method: "TRACE", url: "http://localhost//a/b?c" });
});

test("any path and header give a request to the same host, or a usage error", () => {
  const text = fc.string({ unit: fc.oneof(fc.constantFrom(..."/\\@:#?\n\r\0 "), fc.string({ unit: "binary" })) });
  const property = fc.property(text, text, (path, value) => {
    try {
      return new URL(readRequest("GET", `/${path}`, [`x: ${value}`]).url).host === "localhost";
    } catch (error) {
      return error instanceof Failure && /[\0\r\n]/.test(value);
    }
  });
  fc.assert(property, { seed: 8 });
});
