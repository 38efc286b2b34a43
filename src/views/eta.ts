import { Eta } from "eta/core";
import { escapeHtml } from "../index.ts";
import type { Templates } from "./folder.ts";
import { unknownTemplate } from "./names.ts";

/** `lazy` has the getters among the values. They stay out of `data`, because Eta copies that for each partial. */
export type Renderer = (name: string, data: object, lazy: object | undefined) => string;

type Blocks = Record<string, string>;
type Compiled = (this: Eta, data: object, options: Options) => string;

interface Options {
  lazy: object | undefined;
  /** What the template just inside this one filled, and what those further in did. */
  blocks?: Blocks;
  inner?: Blocks;
}

// Eta lets only the outermost layout place a block. With this, one in the middle can too.
const HEADER = `const __block = block;
block = (name, fill) => (!fill && options.blocks && name in options.blocks ? options.blocks[name] : __block(name, fill));`;

const REFERENCE = /(?<![\w$.])(?:include|layout)\(\s*(["'])([^"'\n]*)\1\s*[,)]/g;

/** Compiles all templates. Names are looked up among these alone, so none can lead to another file. */
export function compileEta(templates: Templates, fileOf: (name: string) => string): Renderer {
  const eta = new Eta({
    // Trimming would join the words on either side of a line break.
    autoTrim: false,
    escapeFunction: (value) => (typeof value === "number" ? `${value}` : escapeHtml(`${value ?? ""}`)),
    functionHeader: HEADER,
  });
  const compiled = new Map<string, Compiled>();
  for (const [name, source] of templates) {
    try {
      compiled.set(name, eta.compile(source) as Compiled);
      const code = eta.parse(source).map((token) => (typeof token === "string" ? "" : token.val));
      for (const [, , used = ""] of code.join("\n").matchAll(REFERENCE)) {
        if (!templates.has(used)) throw unknownTemplate(used, templates.keys());
      }
    } catch (error) {
      // After the line of equals signs comes the generated code, which the author never wrote.
      const reason = (error as Error).message.split("\n===")[0]?.replace("\n\n", ": ");
      throw new Error(`views: ${fileOf(name)} does not compile. ${reason}`);
    }
  }

  function render(name: string, data: object, options: Options): string {
    const template = compiled.get(name);
    if (!template) throw unknownTemplate(name, templates.keys());
    const { lazy, inner } = options;
    const blocks = inner && inner !== options.blocks ? Object.assign(options.blocks as Blocks, inner) : options.blocks;
    try {
      return template.call(eta, lazy ? { __proto__: lazy, ...data } : data, { lazy, blocks, inner: blocks });
    } catch (error) {
      // An HttpError thrown in a template keeps its meaning, and so does any other class.
      if (error instanceof Error && !error.stack?.includes("\nIn the template ")) {
        error.stack += `\nIn the template ${fileOf(name)}`;
      }
      throw error;
    }
  }
  // Eta's generated code calls this for every include and layout.
  eta.render = render as unknown as Eta["render"];
  return (name, data, lazy) => render(name, data, { lazy });
}
