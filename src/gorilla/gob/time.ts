import type { Type } from "./types.ts";

// Go's time counts seconds from the year 1: a version, the seconds, the nanoseconds, then the zone's offset.
const YEAR_ONE = -62_135_596_800;
const UTC = -1;

export const ZERO_TIME = YEAR_ONE * 1000;

/** Go leaves the name out when it first meets the type through a pointer. */
export function mayBeTime(type: Type, registered = "time.Time"): boolean {
  if (type.kind !== "opaque" || type.method > 1) return false;
  return type.name === "Time" || (type.name === "" && /\bTime$/.test(registered));
}

export function readTime(encoded: Uint8Array): Date | undefined {
  const bytes = Buffer.from(encoded);
  if (!((bytes[0] === 1 && bytes.length === 15) || (bytes[0] === 2 && bytes.length === 16))) return undefined;
  // A big.Int or a big.Rat can start the same way. Version 2 is only for a zone whose offset has seconds.
  if (bytes.readUInt32BE(9) >= 1e9) return undefined;
  if (bytes[0] === 2) {
    const seconds = Math.abs(bytes.readInt8(15));
    if (seconds === 0 || seconds >= 60 || Math.abs(bytes.readInt16BE(13)) > 24 * 60) return undefined;
  }
  const date = new Date((Number(bytes.readBigInt64BE(1)) + YEAR_ONE) * 1000 + Math.floor(bytes.readInt32BE(9) / 1e6));
  return Number.isNaN(date.getTime()) ? undefined : date;
}

export function writeTime(date: Date): Uint8Array {
  const seconds = Math.floor(date.getTime() / 1000);
  const bytes = Buffer.alloc(15, 1);
  bytes.writeBigInt64BE(BigInt(seconds - YEAR_ONE), 1);
  bytes.writeInt32BE((date.getTime() - seconds * 1000) * 1e6, 9);
  bytes.writeInt16BE(UTC, 13);
  return new Uint8Array(bytes);
}
