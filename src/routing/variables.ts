// Skips to the brace that closes a pattern, counting nested ones such as {2,4}.
type PastPattern<Text extends string, Open extends unknown[] = []> = Text extends `${infer Head}}${infer Tail}`
  ? Head extends `${string}{${infer Inner}`
    ? PastPattern<`${Inner}}${Tail}`, [...Open, 0]>
    : Open extends [0, ...infer Fewer]
      ? PastPattern<Tail, Fewer>
      : Tail
  : "";

/** The names of a template's variables: `"id" | "slug"` for `"/{id:[0-9]+}/{slug}"`. */
export type Variables<Template extends string> = Template extends `${string}{${infer Inside}}${infer Tail}`
  ? Inside extends `${infer Name}:${infer Pattern}`
    ? Name | Variables<Pattern extends `${string}{${string}` ? PastPattern<`${Pattern}}${Tail}`> : Tail>
    : Inside | Variables<Tail>
  : string extends Template
    ? string
    : never;
