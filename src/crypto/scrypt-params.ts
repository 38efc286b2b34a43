/**
 * The cost of a password hash. It takes 128·N·r bytes of memory, and time in proportion to N·r·p.
 *
 * @example const params: PasswordParams = { N: 131072, r: 8, p: 1, saltLength: 16, keyLength: 32 };
 */
export interface PasswordParams {
  /** A power of two. Default: 32768. */
  readonly N: number;
  /** Default: 8. */
  readonly r: number;
  /** Default: 3. */
  readonly p: number;
  /** In bytes. Default: 16. */
  readonly saltLength: number;
  /** In bytes. Default: 32. */
  readonly keyLength: number;
}

/** One of OWASP's settings. */
export const DEFAULTS: PasswordParams = { N: 32768, r: 8, p: 3, saltLength: 16, keyLength: 32 };

export const MAX_MEMORY = 2 ** 30;
export const MAX_WORK = 2 ** 24;
/** Each of the r·p blocks also passes through PBKDF2, whose cost a small N would hide from `MAX_WORK`. */
export const MAX_BLOCKS = 2 ** 14;

export const memoryOf = ({ N, r }: PasswordParams): number => 128 * N * r;
export const workOf = ({ N, r, p }: PasswordParams): number => N * r * p;

/** Why these parameters are refused, if they are. */
export function faultOf(params: PasswordParams): string | undefined {
  for (const [name, value] of Object.entries(params)) {
    if (!Number.isSafeInteger(value) || value < 1) return `${name} must be a whole number above 0`;
  }
  const { N, r, p, saltLength, keyLength } = params;
  if (memoryOf(params) > MAX_MEMORY) return `N=${N} and r=${r} need more than 1 GiB of memory`;
  if (N < 2 || (N & (N - 1)) !== 0) return `N must be a power of two above 1, not ${N}`;
  // RFC 7914 section 2 wants N below 2^(16·r). For any greater r, the bound on memory is the tighter.
  if (r === 1 && N >= 2 ** 16) return "N must be below 65536 when r is 1";
  if (workOf(params) > MAX_WORK) return `N=${N}, r=${r} and p=${p} are too much work: N*r*p is over ${MAX_WORK}`;
  if (r * p > MAX_BLOCKS) return `r=${r} and p=${p} are too much work: r*p is over ${MAX_BLOCKS}`;
  if (saltLength < 8 || saltLength > 1024) return `the salt must be 8 to 1024 bytes long, not ${saltLength}`;
  if (keyLength < 16 || keyLength > 1024) return `the key must be 16 to 1024 bytes long, not ${keyLength}`;
  return undefined;
}

/** Fills in the defaults, and throws for parameters that a stored hash could not have. */
export function resolveParams(where: string, given: Partial<PasswordParams>): PasswordParams {
  const params = withDefaults(where, given, DEFAULTS);
  const fault = faultOf(params);
  if (fault) throw new RangeError(`${where}: ${fault}.`);
  return params;
}

/** Refuses an unknown option: a mistyped one would leave its default in force, unseen. */
export function withDefaults<Options extends object>(where: string, given: Partial<Options>, defaults: Options) {
  const known = Object.keys(defaults).join(", ");
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`${where}: the options must be an object with any of ${known}.`);
  }
  const options = { ...defaults };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(defaults, name)) {
      throw new TypeError(`${where}: there is no option "${name}". The options are ${known}.`);
    }
    if (value !== undefined) Object.assign(options, { [name]: value });
  }
  return options;
}
