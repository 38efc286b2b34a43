import { chromium, type Page } from "playwright-core";
import { needs } from "./needs.ts";

const { missing, paths } = needs(["chromium"]);

/** For `describe.skipIf`. */
export const noBrowser = missing;

/** Starts the Chromium on PATH, headless. It can resolve only loopback's names. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: paths.chromium,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1",
    ],
  });
}

/**
 * Adds to `problems` what a page throws and what it logs as an error, which includes violations of its CSP and
 * failed loads. The error status of the page itself is left for the test to judge.
 */
export function watchProblems(page: Page, problems: string[]): void {
  const documents = new Set<string>();
  page.on("request", (request) => request.isNavigationRequest() && documents.add(request.url()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    const { url } = message.location();
    const ownStatus = documents.has(url) && message.text().includes("responded with a status of");
    if (message.type() === "error" && !ownStatus) problems.push(`${url}: ${message.text()}`);
  });
}
