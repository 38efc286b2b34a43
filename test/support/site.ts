import { createApp, json } from "virunga";
import { memoryStore, sessions } from "virunga/sessions";
import { vi } from "vitest";

export const KEY = "k".repeat(32);
export const DAY = 864e5;

/** Both places for a session. `make` gives the option `store`. */
export const places = [
  { place: "the cookie", make: () => undefined },
  { place: "memory", make: () => memoryStore() },
];

/** Moves the fake clock. */
export const pass = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);

/** An app behind `sessions(options)` and a browser with one cookie, where each request brings its own handler. */
export function site(options = {}, origin = "https://localhost") {
  const handlers = [];
  const reports = [];
  const app = createApp({ report: (error) => reports.push(error) }).use(sessions({ keys: [KEY], ...options }));
  app.get("/{n}", (c) => handlers[c.params.n](c.state.session, c));

  const self = {
    reports,
    cookie: "",
    /** `handler` gives the reply. */
    async send(handler, cookie = self.cookie) {
      const response = await app.fetch(new Request(`${origin}/${handlers.push(handler) - 1}`, { headers: { cookie } }));
      const lines = response.headers.getSetCookie();
      for (const line of lines) self.cookie = line.includes("Max-Age=0") ? "" : line.split(";")[0];
      return { status: response.status, headers: response.headers, lines, body: await response.text() };
    },
    /** What `action` returns is the result's `value`. */
    async run(action, cookie = self.cookie) {
      let value: unknown;
      const handler = async (session) => {
        value = await action(session);
        return json(null);
      };
      return { ...(await self.send(handler, cookie)), value };
    },
    set: (key, value) => self.run((session) => session.set(key, value)),
    async get(key, cookie = self.cookie) {
      const { status, value } = await self.run((session) => session.get(key), cookie);
      if (status !== 200) throw new Error(`Reading the session gave ${status}.`, { cause: reports.at(-1) });
      return value;
    },
    /** Starts a request and stops it once its session is loaded. The result lets it act and end. */
    async hold(action) {
      let release: () => void;
      let done: Promise<unknown>;
      await new Promise((entered) => {
        done = self.run(async (session) => {
          await new Promise((resolve) => {
            release = resolve;
            entered();
          });
          return action(session);
        });
      });
      return () => {
        release();
        return done;
      };
    },
  };
  return self;
}
