import { type Duration, type Size, toBytes, toMilliseconds } from "../http/units.ts";
import { deriveKey, inTurn } from "./scrypt.ts";
import {
  DEFAULTS,
  MAX_BLOCKS,
  MAX_MEMORY,
  MAX_WORK,
  type PasswordParams,
  withDefaults,
  workOf,
} from "./scrypt-params.ts";

/**
 * What one hash may cost.
 *
 * @example const budget: CalibrateOptions = { time: "1s", memory: "64mb" };
 */
export interface CalibrateOptions {
  /** Default: 500 ms. */
  time?: Duration;
  /** At least 1 MiB. Default: 32 MiB. */
  memory?: Size;
}

const MIN_N = 1024;
/** That of simple-scrypt's default: N=16384, r=8, p=1. */
const MIN_WORK = 2 ** 17;

/**
 * Measures this machine, and gives the strongest parameters that fit a budget: first in memory, then in time.
 * Run it once and keep the answer, which varies with the load.
 *
 * @example console.log(await calibrate({ time: "1s", memory: "64mb" }));
 */
export async function calibrate(options: CalibrateOptions = {}): Promise<PasswordParams> {
  const budget = withDefaults<Required<CalibrateOptions>>("calibrate", options, { time: "500ms", memory: "32mb" });
  const time = toMilliseconds(budget.time);
  const { r } = DEFAULTS;
  const mostN = Math.min(toBytes(budget.memory), MAX_MEMORY) / (128 * r);
  if (mostN < MIN_N) throw new RangeError('calibrate: memory must be at least "1mb". A number counts bytes.');

  // Climbing keeps the cost of measuring near the time budget, however much memory is allowed.
  let N = MIN_N;
  let pass = await measure(N);
  while (N * 2 <= mostN && pass * 2 <= time) {
    const longer = await measure(N * 2);
    if (longer > time) break;
    N *= 2;
    pass = longer;
  }

  const p = Math.floor(Math.min(time / pass, MAX_WORK / (N * r), MAX_BLOCKS / r));
  const params = { ...DEFAULTS, N, p };
  if (workOf(params) >= MIN_WORK) return params;
  throw new RangeError(`calibrate: ${time} ms allows only a weak hash on this machine. Give it more time.`);
}

/** The milliseconds for p=1: the better of two runs, without the wait in the queue. */
function measure(N: number): Promise<number> {
  async function once() {
    const start = performance.now();
    await deriveKey("", new Uint8Array(DEFAULTS.saltLength), { ...DEFAULTS, N, p: 1 });
    return performance.now() - start;
  }
  return inTurn(async () => Math.min(await once(), await once()));
}
