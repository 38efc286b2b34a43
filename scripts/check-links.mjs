// Checks that each relative link in the docs leads to a file, and to a heading if it names one.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { conclude, lineAt, pages } from "./project.mjs";

const blank = (text) => text.replace(/./g, " ");
const proseOf = (page) =>
  readFileSync(page, "utf8").replace(/^[ \t]*(`{3,})[\s\S]*?^[ \t]*\1|^<!--[\s\S]*?-->/gm, blank);

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of proseOf(page).matchAll(/^#+ +(.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    let anchor = slug;
    for (let n = 1; anchors.has(anchor); n++) anchor = `${slug}-${n}`;
    anchors.add(anchor);
  }
  return anchors;
}

const problems = [];
let count = 0;
for (const page of pages) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, blank);
  for (const { 1: link, index } of prose.matchAll(/(?:\]\(|^\[[^\]^]+\]: +)([^\s)]+)/gm)) {
    if (/^[a-z]+:/i.test(link)) continue;
    count++;
    const [path, anchor] = link.split("#").map(decodeURIComponent);
    const target = path ? join(dirname(page), path) : page;
    const where = `${page}:${lineAt(prose, index)}`;
    if (!existsSync(target)) problems.push(`${where}: ${target} does not exist`);
    else if (anchor && target.endsWith(".md") && !anchorsOf(target).has(anchor)) {
      problems.push(`${where}: ${target} has no heading #${anchor}`);
    }
  }
}
conclude(problems, `Links: all ${count} lead somewhere.`);
