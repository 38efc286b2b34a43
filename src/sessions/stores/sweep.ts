import { type Duration, toMilliseconds } from "../../index.ts";

/** A store's `sweep` option, in milliseconds that a timer can count. */
export function sweepInterval(where: string, sweep: Duration = "10m"): number {
  const interval = toMilliseconds(sweep);
  if (interval >= 1 && interval < 2 ** 31) return interval;
  throw new RangeError(`${where}: sweep must be from 1 millisecond to 24 days, not ${JSON.stringify(sweep)}.`);
}

/** No request waits for a sweep, so its failure has nowhere else to go. */
export function warnOfFailedSweep(where: string, error: unknown): void {
  process.emitWarning(`${where}: expired sessions were not swept, and will be tried again. ${error}`);
}
