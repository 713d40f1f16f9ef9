// The records of a pax header. The library's own reading of them loses bytes that are not UTF-8 and keys that
// repeat, and stops in silence at a broken record.

import { bytesToText } from "../../core/text";
import { MICROSECONDS } from "../hcza/entry";
import { damagedTar, decimalOf } from "./blocks";

export type PaxRecord = [key: string, value: string];

const [SPACE, LINE_FEED, EQUALS] = [0x20, 0x0a, 0x3d];

/** Each is "<its own length> <key>=<value>\n". */
export function readPaxRecords(bytes: Buffer): PaxRecord[] {
  const records: PaxRecord[] = [];
  for (let start = 0; start < bytes.length && bytes[start] !== 0; ) {
    const keyStart = bytes.indexOf(SPACE, start) + 1;
    const end = start + decimalOf(bytes.toString("latin1", start, keyStart - 1));
    const keyEnd = bytes.indexOf(EQUALS, keyStart);
    if (!(keyStart > start && keyEnd > keyStart && keyEnd < end && bytes[end - 1] === LINE_FEED))
      throw damagedTar("a pax header has a broken record");
    records.push([bytes.toString("latin1", keyStart, keyEnd), bytesToText(bytes.subarray(keyEnd + 1, end - 1))]);
    start = end;
  }
  return records;
}

/** In microseconds, rounded down. */
export function parsePaxTime(text: string): number {
  const [, sign, seconds, fraction = ""] = /^(-?)(\d{1,30})(?:\.(\d*))?$/.exec(text) ?? [];
  if (seconds === undefined) throw damagedTar("a pax header has a time that is no number");
  const distance = Number(seconds) * MICROSECONDS + Number(fraction.slice(0, 6).padEnd(6, "0"));
  return sign ? 0 - distance - Number(/[1-9]/.test(fraction.slice(6))) : distance;
}

export function formatPaxTime(microseconds: number): string {
  const digits = String(Math.abs(microseconds)).padStart(7, "0");
  return `${microseconds < 0 ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}
