// Each server finds the user in a middleware, and renders a list of 20 escaped rows in a layout with a partial.
import { fileURLToPath } from "node:url";

export const directory = fileURLToPath(new URL("views", import.meta.url));
export const title = "Notes & plans";
export const notes = Array.from({ length: 20 }, (_, id) => ({
  id,
  title: `Note number ${id}`,
  text: `Ada's "draft" ${id} says that <b> & <i> are shown as text.`,
}));
export const userOf = (id) => ({ name: `User <${id}>` });

export const describe = () => "An HTML page: a layout, a partial and 20 escaped rows";
export const headers = ["content-length"];

export const requests = () =>
  Array.from({ length: 20 }, (_, n) => ({ method: "GET", path: "/notes", headers: { "x-user": `${n}` } }));
