import { serve } from "virunga/node";
import { onTestFinished } from "vitest";

/** Serves an app on a free loopback port until the test ends. */
export async function served(app, options = {}) {
  const server = await serve(app, { port: 0, host: "127.0.0.1", ...options });
  onTestFinished(() => server.close({ timeout: 0 }));
  return server;
}

/**
 * The two ways into an app. Each gives a function like `fetch`, which takes a path and follows no redirects.
 *
 * @example describe.each(entries)("through $name", ({ connect }) => test("...", async () => (await connect(app))("/")));
 */
export const entries = [
  {
    name: "app.fetch",
    connect:
      async (app) =>
      (path, init = {}) =>
        app.fetch(new Request(`http://127.0.0.1${path}`, { duplex: "half", ...init }), { ip: "127.0.0.1" }),
  },
  {
    name: "Node",
    async connect(app) {
      const { url } = await served(app);
      return (path, init = {}) => fetch(url + path, { duplex: "half", redirect: "manual", ...init });
    },
  },
];
