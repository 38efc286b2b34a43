import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { html } from "hono/html";
import { listening } from "../../listening.mjs";
import { notes, title, userOf } from "./workload.mjs";

const header = (user) => html`<header>Signed in as ${user.name}</header>`;
const layout = ({ title, user }, body) =>
  html`<!doctype html><html lang="en"><head><title>${title}</title></head><body>${header(user)}<main>${body}</main></body></html>`;
const row = (note) => html`<li id="note-${note.id}"><b>${note.title}</b> ${note.text}</li>`;

export function listen(_input, { host, port }) {
  const app = new Hono();
  app.use((c, next) => {
    c.set("user", userOf(c.req.header("x-user")));
    return next();
  });
  app.get("/notes", (c) => c.html(layout({ title, user: c.get("user") }, html`<ul>${notes.map(row)}</ul>`)));
  return listening(serve({ fetch: app.fetch, hostname: host, port }));
}
