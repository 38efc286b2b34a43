// Prints "N passed, N failed" from Vitest's JSON report and exit status. A test that did not run counts as failed.
import { readFileSync } from "node:fs";

const [report, status] = process.argv.slice(2);
const files = JSON.parse(readFileSync(report, "utf8") || "{}").testResults ?? [];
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

for (const failure of failures) console.log(failure);
console.log(`${passed} passed, ${failures.length} failed`);
if (failures.length > 0) process.exitCode = 1;
