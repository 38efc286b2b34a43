import { Eta } from "eta/core";
import { escapeHtml } from "../index.ts";
import type { Templates } from "./folder.ts";
import { unknownTemplate } from "./names.ts";

/** `lazy` has the getters among the values. They stay out of `data`, because Eta copies that for each partial. */
export type Renderer = (name: string, data: object, lazy: object | undefined) => string;

type Blocks = Record<string, string>;
type Compiled = (this: Eta, data: object, options: Options) => string;

/** Eta hands a template's options to its partials as they are, and to its layout with other `blocks`. */
interface Options {
  lazy: object | undefined;
  /** The blocks that this template can place. */
  blocks?: Blocks;
  /** The same again, by which the call for a partial is told from the call for a layout. */
  received?: Blocks;
  /** The blocks that go on to this template's layout. A partial's layout gets none of the page's. */
  inner?: Blocks;
  /** Those of them that this template has placed. */
  placed?: string[];
}

// Eta lets only the outermost layout place a block. With this, one in the middle can too.
const HEADER = `const __block = block;
block = (name, fill) => {
  if (fill || !options.blocks || !(name in options.blocks)) return __block(name, fill);
  if (__eta.layout) (options.placed ??= []).push(name);
  return options.blocks[name];
};`;

// Comments and strings are matched too, so that what looks like a call inside one is passed over.
const REFERENCE =
  /(?<![\w$.])(?:include|layout)\(\s*(["'`])([^"'`$\\\n]*)\1\s*[,)]|\/\/.*|\/\*[\s\S]*?\*\/|(["'`])(?:\\[\s\S]|(?!\3)[^\\])*\3/g;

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
      for (const [, , used] of code.join("\n").matchAll(REFERENCE)) {
        if (used !== undefined && !templates.has(used)) throw unknownTemplate(used, templates.keys());
      }
    } catch (error) {
      // After the line of equals signs comes the generated code, which the author never wrote.
      const reason = (error as Error).message.split("\n===")[0]?.replace("syntax\n\n", "syntax: ");
      throw new Error(`views: ${fileOf(name)} does not compile. ${reason}`);
    }
  }

  function render(name: string, data: object, options: Options): string {
    const template = compiled.get(name);
    if (!template) throw unknownTemplate(name, templates.keys());
    const { lazy, blocks } = options;
    const inner = blocks === options.received ? undefined : inherit(options);
    try {
      return template.call(eta, lazy ? { __proto__: lazy, ...data } : data, { lazy, blocks, received: blocks, inner });
    } catch (error) {
      // An HttpError thrown in a template keeps its meaning, and so does any other class.
      if (error instanceof Error && !error.stack?.includes("\nIn the template ")) {
        Reflect.set(error, "stack", `${error.stack}\nIn the template ${fileOf(name)}`);
      }
      throw error;
    }
  }
  // Eta's generated code calls this for every include and layout.
  eta.render = render as unknown as Eta["render"];
  return (name, data, lazy) => render(name, data, { lazy });
}

/** The blocks for a layout. The innermost filling wins, unless the template between has made it part of its own. */
function inherit({ blocks = {}, inner, placed }: Options): Blocks {
  for (const name in inner) if (!(name in blocks && placed?.includes(name))) blocks[name] = inner[name] as string;
  return blocks;
}
