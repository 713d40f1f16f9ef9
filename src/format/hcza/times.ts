// Reads the times column of an archive's index. A time out of range never costs the archive: it is
// clamped. "Times out of range" in docs/format.md gives the rules, and how such fields come about.

import { readVarints, unfoldSigned } from "../../core/bytes";
import { damaged } from "../../core/errors";
import { MICROSECONDS } from "./entry";

const MOST = Number.MAX_SAFE_INTEGER;
/** Above the folded step between any two times of 64 bits. */
const MAX_FIELD = 2 ** 66;
/** From here on, rounding can make the microseconds a million or more. */
const COARSE_SECONDS = 2 ** 39;
/** In place of the microseconds: -128, cut to one byte, which looks like the start of a longer varint. */
const LONE_BYTE = 0x80;

export interface Times {
  /** By entry, in microseconds: always a safe integer. */
  modified: Float64Array;
  /** By entry: 1 if its time is clamped, estimated or lost. */
  isUntrue: Uint8Array;
}

export function readTimes(column: Uint8Array, count: number): Times {
  const missingEnds = 2 * count - countVarintEnds(column);
  const fields = readVarints(missingEnds > 0 ? mended(column, missingEnds) : column, 2 * count, MAX_FIELD);
  const modified = new Float64Array(count);
  const isUntrue = new Uint8Array(count);
  const knownCount = fields.length / 2;
  let isSumExact = true;
  for (let number = 0, seconds = 0; number < knownCount; number++) {
    const step = fields[2 * number];
    const microseconds = fields[2 * number + 1];
    if (step > MOST) isSumExact = false;
    seconds = afterStep(seconds, step);
    if (microseconds >= MICROSECONDS && isSumExact && Math.abs(seconds) < COARSE_SECONDS)
      throw damaged("its index has a time with a million microseconds or more");
    const time = seconds * MICROSECONDS + microseconds;
    modified[number] = time;
    if (isSumExact && Number.isSafeInteger(time)) continue;
    modified[number] = Math.max(-MOST, Math.min(time, MOST));
    isUntrue[number] = 1;
  }
  modified.fill(modified[knownCount - 1] ?? 0, knownCount);
  return { modified, isUntrue: isUntrue.fill(1, knownCount) };
}

/** A step above 2^53 has lost its last bits, and so its sign. Most times are ordinary: it leads towards 1970. */
function afterStep(seconds: number, folded: number): number {
  if (folded > MOST) return seconds > COARSE_SECONDS ? seconds - folded / 2 : seconds + folded / 2;
  return seconds + unfoldSigned(folded);
}

function countVarintEnds(column: Uint8Array): number {
  let count = column.length;
  for (let index = 0; index < column.length; index++) count -= column[index] >> 7;
  return count;
}

/** The column with a zero for each lone byte; or, if they cannot be told, the entries before the first doubt. */
function mended(column: Uint8Array, loneCount: number): Uint8Array {
  const readings = [findLoneBytes(column, false), findLoneBytes(column, true)];
  const places = readings.find(({ places }) => places.length === loneCount)?.places;
  if (places) {
    const copy = Uint8Array.from(column);
    for (const place of places) copy[place] = 0;
    return copy;
  }
  const { firstDoubt } = readings[0];
  if (firstDoubt === undefined) throw damaged("its index has too few times");
  return column.subarray(0, firstDoubt);
}

/** Unless `takesEvery`, a byte counts as lone only if it cannot be the start of true microseconds. */
function findLoneBytes(column: Uint8Array, takesEvery: boolean): { places: number[]; firstDoubt?: number } {
  const places: number[] = [];
  let firstDoubt: number | undefined;
  let position = 0;
  const readField = (): number => {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80 && position < column.length; scale *= 0x80) {
      byte = column[position++];
      value += (byte & 0x7f) * scale;
    }
    return value;
  };
  for (let seconds = 0; position < column.length; ) {
    const entryStart = position;
    const step = readField();
    if (step > MOST) return { places, firstDoubt: firstDoubt ?? entryStart };
    seconds = afterStep(seconds, step);
    const place = position;
    const microseconds = readField();
    if (column[place] !== LONE_BYTE || !mayHaveLoneByte(seconds)) continue;
    firstDoubt ??= entryStart;
    if (!takesEvery && microseconds > 0 && microseconds < MICROSECONDS) continue;
    places.push(place);
    position = place + 1;
  }
  return { places, firstDoubt };
}

/** Only for these can a double just below the second be divided up to it, and the product be 128 too high. */
function mayHaveLoneByte(seconds: number): boolean {
  const distance = Math.abs(seconds);
  return distance >= 2 ** 40 && distance * MICROSECONDS < 2 ** 60 && (seconds & 3) === 3;
}
