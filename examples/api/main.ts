import { randomUUID } from "node:crypto";
import { serve } from "virunga/node";
import { notesApi } from "./app.ts";

const token = randomUUID();
const { url } = await serve(notesApi(new Map([[token, { name: "demo" }]])), { signals: true });

console.log(`Listening on ${url}. Try:

  curl ${url}/notes -H 'authorization: Bearer ${token}' -H 'content-type: application/json' -d '{"text":"Hello"}'
  curl ${url}/notes`);
