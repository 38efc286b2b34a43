import { randomUUID } from "node:crypto";
import express from "express";
import sessions from "express-session";
import { listening } from "../../listening.mjs";

export function listen(_input, address) {
  const app = express().use(sessions({ secret: randomUUID(), resave: false, saveUninitialized: false }));
  app.get("/login", ({ session }, response) => {
    session.user = "ada@example.com";
    response.end();
  });
  app.get("/visit", ({ session }, response) => {
    session.visits = (session.visits ?? 0) + 1;
    response.json({ user: session.user });
  });
  return listening(app.listen(address));
}
