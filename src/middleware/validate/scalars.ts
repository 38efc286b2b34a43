import { allows, type Shape } from "./shape.ts";

/** Why a text cannot be read. */
export class Unreadable {
  readonly message: string;

  constructor(message: string) {
    this.message = message;
  }
}

// Keeps the work on one number small: turning digits into a bigint takes more than linear time.
const LONGEST_NUMBER = 1000;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WHOLE = /^[+-]?\d+$/;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[+-]\d\d:\d\d)?)?$/i;

const READERS = {
  number(text: string): number | Unreadable {
    if (!DECIMAL.test(text)) return new Unreadable("Expected a number, such as 1234 or 12.5");
    const value = Number(text);
    const exact = WHOLE.test(text)
      ? Number.isSafeInteger(value)
      : Number.isFinite(value) && significantDigits(text) === significantDigits(String(value));
    return exact ? value : new Unreadable("This number cannot be held without losing digits");
  },

  bigint(text: string): bigint | Unreadable {
    if (!WHOLE.test(text)) return new Unreadable("Expected a whole number, such as 1234");
    return text.length > LONGEST_NUMBER ? new Unreadable(`Expected at most ${LONGEST_NUMBER} digits`) : BigInt(text);
  },

  boolean(text: string): boolean | Unreadable {
    if (/^(?:true|on|yes|1)$/i.test(text)) return true;
    return /^(?:false|off|no|0)$/i.test(text) ? false : new Unreadable("Expected true or false");
  },

  date(text: string): Date | Unreadable {
    const [, day, time, zone] = DATE.exec(text) ?? [];
    if (!day) return new Unreadable("Expected a date, such as 2030-12-31 or 2030-12-31T09:30:00Z");
    if (time && !zone) return new Unreadable("Expected a time zone after the time, such as Z or +02:00");
    const value = new Date(time ? `${day}T${time}${zone?.toUpperCase()}` : day);
    // Date takes 30 February for a day in March.
    const exists = !Number.isNaN(value.getTime()) && new Date(day).toISOString().startsWith(day);
    return exists ? value : new Unreadable("There is no such date or time");
  },
};

const KINDS = ["number", "bigint", "boolean", "date"] as const;

function significantDigits(decimal: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(decimal.replace(/e.*|\./gi, ""))?.[0] ?? "";
}

/** The value that a text stands for in this place: `undefined` if it is blank and no text is wanted. */
export function readScalar(text: string, shape: Shape): unknown {
  if (shape.some((choice) => choice.kind === "any" || (choice.kind === "literal" && choice.value === text)))
    return text;
  const takesText = allows(shape, "string");
  if (takesText && shape.length === 1) return text;
  const trimmed = text.trim();
  if (trimmed === "") return takesText ? text : undefined;

  let refusal: Unreadable | undefined;
  let unlisted: unknown;
  for (const kind of KINDS) {
    const open = allows(shape, kind);
    if (!open && !shape.some((choice) => choice.kind === "literal" && typeof choice.value === kind)) continue;
    const value = READERS[kind](trimmed);
    if (value instanceof Unreadable) refusal ??= value;
    // Where text would do as well, it is converted only if nothing of it is lost: 7, but not 007.
    else if (takesText && kind !== "date" && String(value) !== text) continue;
    else if (open || shape.some((choice) => choice.kind === "literal" && choice.value === value)) return value;
    else unlisted ??= value;
  }
  // What is left is for the schema to refuse, in its own words.
  return takesText ? text : (unlisted ?? refusal ?? text);
}
