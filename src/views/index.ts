import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { checkOptions, html, type Middleware, type Reply, type ReplyInit } from "../index.ts";
import { compileEta, type Renderer } from "./eta.ts";
import { readTemplates, type Templates } from "./folder.ts";
import { unknownTemplate } from "./names.ts";
import { Flashes, valuesFor } from "./values.ts";

export interface ViewsOptions {
  /** The folder of templates. */
  dir: string | URL;
  /** Default: `.eta`. */
  extension?: string;
  /** Default: Eta. */
  engine?: ViewEngine;
  /** Values for every template. */
  globals?: Readonly<Record<string, unknown>>;
  /** Whether each render looks for changed files. Default: true, unless `NODE_ENV` is `production`. */
  reload?: boolean;
}

/**
 * Is given every template's text by its name, compiles them all, and returns the function that renders one.
 * It must escape values by default, and read no file itself.
 *
 * @example const plain: ViewEngine = (templates) => (name) => templates.get(name) ?? "";
 */
export type ViewEngine = (templates: ReadonlyMap<string, string>) => (name: string, data: object) => string;

/**
 * Renders a template, whole, into an HTML reply. The name is its path in the folder, without the extension.
 *
 * @example c.state.render("notes/edit", { errors }, 422);
 */
export type Render = (name: string, data?: object, init?: ReplyInit) => Reply;

/**
 * Gives `render`. Templates find in `it` their data, all of `c.state`, `url()`, `flashes()` and `toScript()`.
 *
 * @example
 * const site = createApp().always(views({ dir: new URL("views", import.meta.url) }));
 * site.get("/", (c) => c.state.render("home", { title: "Hello" }));
 */
export function views(options: ViewsOptions): Middleware<{}, { render: Render }> {
  checkOptions("views", options ?? {}, ["dir", "extension", "engine", "globals", "reload"]);
  if (!options?.dir) throw new TypeError('views: give the folder of templates, as in views({ dir: "views" }).');
  const { dir, extension = ".eta", engine, globals = {}, reload = process.env.NODE_ENV !== "production" } = options;
  if (!/^\.\w/.test(extension)) throw new TypeError('views: write the extension like ".eta".');
  if (engine !== undefined && typeof engine !== "function") {
    throw new TypeError("views: engine must be a function (templates) => (name, data) => html.");
  }
  if (typeof reload !== "boolean") throw new TypeError("views: reload must be true or false.");
  const directory = resolve(dir instanceof URL ? fileURLToPath(dir) : dir);

  function compile(templates: Templates): { templates: Templates; run: Renderer } {
    if (!engine) return { templates, run: compileEta(templates, (name) => join(directory, name + extension)) };
    const run = engine(templates);
    if (typeof run !== "function") throw new TypeError("views: an engine must return a function (name, data) => html.");
    return { templates, run: (name, data, lazy) => run(name, lazy ? merge(lazy, data) : data) };
  }
  let current = compile(readTemplates(directory, extension));

  return function views(c, next) {
    return next({
      render(name, given = {}, init = undefined) {
        if (typeof given !== "object") {
          throw new TypeError('render: the data must be an object. A status comes third: render("name", {}, 404).');
        }
        if (reload) {
          const templates = readTemplates(directory, extension);
          if (!isDeepStrictEqual(templates, current.templates)) current = compile(templates);
        }
        if (!current.templates.has(name)) throw unknownTemplate(name, current.templates.keys());
        const flashes = new Flashes(c);
        const { data, lazy } = valuesFor(c, flashes, globals, given);
        try {
          return html(current.run(name, data, lazy), init);
        } catch (error) {
          flashes.putBack();
          throw error;
        }
      },
    });
  };
}

function merge(lazy: object, data: object): object {
  return Object.create(Object.prototype, {
    ...Object.getOwnPropertyDescriptors(lazy),
    ...Object.getOwnPropertyDescriptors(data),
  });
}
