// The times column of an archive's index, written from docs/format.md.

import { check, unfold } from "./reference-bits";

const MOST = 2 ** 53 - 1;

/** `isLone` is asked about each byte 80 that may be lone, with the varint that it would start. */
function readEntries(column, isLone) {
  const bytes = [...column];
  const nextField = () => bytes.slice(0, bytes.findIndex((byte) => byte < 128) + 1 || bytes.length);
  const numberOf = (field) => field.reduceRight((value, byte) => value * 128 + (byte % 128), 0);
  const take = () => numberOf(bytes.splice(0, nextField().length));
  const entries = [];
  for (let seconds = 0, isEstimate = false; bytes.length > 0; ) {
    const step = take();
    isEstimate ||= step > MOST;
    seconds += step <= MOST ? unfold(step) : seconds > 2 ** 39 ? -step / 2 : step / 2;
    const isInBand = Math.abs(seconds) >= 2 ** 40 && Math.abs(seconds) < 2 ** 60 / 1e6;
    const mayBeLone = bytes[0] === 128 && !isEstimate && isInBand && ((seconds % 4) + 4) % 4 === 3;
    const hasLoneByte = mayBeLone && isLone(numberOf(nextField()));
    if (hasLoneByte) bytes[0] = 0;
    entries.push({ seconds, microseconds: take(), isEstimate, mayBeLone, hasLoneByte });
  }
  return entries;
}

/** For each entry, its time in microseconds and whether that is the true one. */
export function readTimesColumn(column, count) {
  const loneCount = 2 * count - column.filter((byte) => byte < 128).length;
  const readings = [() => false, (value) => value < 1 || value > 999_999, () => true].map((isLone) =>
    readEntries(column, isLone),
  );
  let entries = readings.find((reading) => reading.filter(({ hasLoneByte }) => hasLoneByte).length === loneCount);
  if (!entries) {
    const firstLost = readings[0].findIndex(({ mayBeLone, isEstimate }) => mayBeLone || isEstimate);
    check(loneCount > 0 && firstLost >= 0, "number of times");
    entries = readings[0].slice(0, firstLost);
  }
  const times = entries.map(({ seconds, microseconds, isEstimate }) => {
    check(microseconds < 1e6 || isEstimate || Math.abs(seconds) >= 2 ** 39, "microseconds");
    const time = seconds * 1e6 + microseconds;
    return [Math.max(-MOST, Math.min(time, MOST)), !isEstimate && Math.abs(time) <= MOST];
  });
  while (times.length < count) times.push([times.at(-1)?.[0] ?? 0, false]);
  return times;
}
