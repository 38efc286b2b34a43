// Prints "N passed, N failed" from pairs of arguments: a JSON report of Vitest's, and the exit status of that run.
// A test that did not run counts as failed.
import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";

function count(report, status) {
  const files = JSON.parse((existsSync(report) && readFileSync(report, "utf8")) || "{}").testResults ?? [];
  const failures = [];
  let passed = 0;

  for (const { name, status, assertionResults: tests } of files) {
    for (const test of tests) {
      if (test.status === "passed") passed++;
      else failures.push(`${test.status}: ${name}: ${test.fullName}`);
    }
    if (status === "failed" && tests.every((test) => test.status === "passed")) {
      failures.push(`failed outside its tests: ${name}`);
    }
  }
  if (failures.length === 0 && status !== "0") failures.push(`the test run exited with status ${status}`);
  if (failures.length === 0 && passed === 0) failures.push("no test ran");
  return { passed, failures };
}

const runs = process.argv.slice(2);
if (runs.length === 0) throw new Error("Give at least one report and its exit status.");
let passed = 0;
let failed = 0;

for (let at = 0; at < runs.length; at += 2) {
  const run = count(runs[at], runs[at + 1]);
  for (const failure of run.failures) console.log(`${basename(runs[at], ".json")}: ${failure}`);
  passed += run.passed;
  failed += run.failures.length;
}
console.log(`${passed} passed, ${failed} failed`);
if (failed > 0) process.exitCode = 1;
