import { type App, createApp, empty, HttpError, json, type Middleware, provide } from "virunga";
import { validate } from "virunga/validate";
import { z } from "zod";

interface User {
  name: string;
}

interface Note {
  id: number;
  author: string;
  text: string;
}

const NewNote = z.object({ text: z.string().min(1) });
const Listing = z.object({ limit: z.int().min(1).max(100).default(20), offset: z.int().min(0).default(0) });

/** Notes that anyone can read, and that only a user can write. `users` holds each user under their token. */
export function notesApi(users: ReadonlyMap<string, User>): App {
  const notes = new Map<number, Note>();
  let lastId = 0;

  const signedIn: Middleware<{}, { user: User }> = (c, next) => {
    const [, token] = /^Bearer (.+)$/i.exec(c.header("authorization") ?? "") ?? [];
    const user = token && users.get(token);
    if (!user) throw new HttpError(401, "Send a bearer token.", { headers: { "www-authenticate": "Bearer" } });
    return next({ user });
  };

  const app = createApp();
  const all = app.prefix("/notes");
  const one = all.prefix("/{id:[0-9]+}").use(
    provide((c) => {
      const note = notes.get(Number(c.params.id));
      if (!note) throw new HttpError(404, "There is no such note.");
      return { note };
    }),
  );

  const linked = (note: Note): Note & { url: string } => ({ ...note, url: show.url({ id: note.id }) });
  const list = all.with(validate({ query: Listing })).get("", (c) => {
    const { offset, limit } = c.state.query;
    return json([...notes.values()].slice(offset, offset + limit).map(linked));
  });
  const show = one.get("", (c) => json(linked(c.state.note)));
  app.get("/", () => json({ notes: list.url() }));

  const writing = all.with(signedIn).use(validate({ json: NewNote }));
  writing.post("", (c) => {
    const note = { id: ++lastId, author: c.state.user.name, text: c.state.json.text };
    notes.set(note.id, note);
    return json(linked(note), { status: 201, headers: { location: show.url({ id: note.id }) } });
  });

  one.with(signedIn).delete("", (c) => {
    const { note, user } = c.state;
    if (note.author !== user.name) throw new HttpError(403, "Only its author can delete a note.");
    notes.delete(note.id);
    return empty();
  });

  return app;
}
