import { createReply, type Reply, type ReplyInit } from "./reply.ts";

/**
 * A JSON reply.
 *
 * @example json({ id: 7 }, { status: 201 });
 */
export function json(value: unknown, init?: ReplyInit): Reply {
  const body = JSON.stringify(value);
  if (body === undefined || value instanceof Promise) {
    throw new TypeError(`json() cannot send ${body ? "a promise. Await it first" : typeof value}.`);
  }
  return createReply(body, "application/json", init);
}

/**
 * A plain text reply.
 *
 * @example text("pong");
 */
export function text(body: string, init?: ReplyInit): Reply {
  return createReply(expectText("text", body), "text/plain; charset=utf-8", init);
}

/**
 * An HTML reply, sent as it is: pass what users wrote through `escapeHtml`.
 *
 * @example html(`<h1>${escapeHtml(title)}</h1>`);
 */
export function html(body: string, init?: ReplyInit): Reply {
  return createReply(expectText("html", body), "text/html; charset=utf-8", init);
}

/**
 * A reply with no body; 204 by default.
 *
 * @example empty({ status: 202 });
 */
export function empty(init?: ReplyInit): Reply {
  return createReply(null, undefined, init, 204);
}

/**
 * A redirect; 303 by default, so the browser follows with GET. Characters that a URL cannot hold are escaped.
 *
 * @example redirect(article.url({ id: 7 }));
 */
export function redirect(location: string | URL, init?: ReplyInit): Reply {
  const reply = createReply(null, undefined, init, 303);
  if (reply.status < 300 || reply.status > 399) {
    throw new RangeError(`A redirect needs a status from 300 to 399, not ${reply.status}.`);
  }
  const target = location instanceof URL ? location.href : expectText("redirect", location);
  // Browsers read a backslash as a slash, which would turn "/\host" into another site.
  reply.headers.set("location", target.replace(/[^!-~]+|["<>\\`]/g, percentEncode));
  return reply;
}

function percentEncode(characters: string): string {
  return encodeURIComponent(characters.replace(/\p{Surrogate}/gu, "\ufffd"));
}

function expectText(maker: string, value: string): string {
  if (typeof value !== "string") throw new TypeError(`${maker}() needs a string, not ${typeof value}.`);
  return value;
}
