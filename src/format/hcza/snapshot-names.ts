// What a snapshot may be called: its number, its id or the start of that, or a date. An id starts with a letter.

import { DATE_EXAMPLES, parseDate, timeText } from "../../core/dates";
import { ArchiverError, invalidArgument, requireInteger } from "../../core/errors";
import { quoted } from "../../core/text";
import { MAX_SNAPSHOTS } from "./history";

/** A number from 1; an id or its start; or a date, which means the last snapshot up to then. */
export type SnapshotName = number | string | Date;

const LIST_THEM = "list them with --snapshots";

type Meaning = { number: number } | { idStart: string } | { upTo: number };

export function idText(id: number): string {
  return id.toString(16);
}

function meaningOf(name: SnapshotName): Meaning {
  if (name instanceof Date && !Number.isNaN(name.getTime())) return { upTo: Math.floor(name.getTime() / 1000) };
  if (typeof name !== "string" || /^\d+$/.test(name))
    return { number: requireInteger("the snapshot's number", Number(name), 1, MAX_SNAPSHOTS) };
  if (/^[a-f][\da-f]*$/i.test(name)) return { idStart: name.toLowerCase() };
  const date = parseDate(name);
  if (date) return { upTo: date.last };
  throw invalidArgument(`${quoted(name)} names no snapshot; give its number, its id, or a date like ${DATE_EXAMPLES}`);
}

export function checkSnapshotName(name: SnapshotName): void {
  meaningOf(name);
}

/** A number is not checked against the list. `fileTime` stands for a time of 0. */
export function numberNamed(name: SnapshotName, list: () => { id: number; time: number }[], fileTime = 0): number {
  const meaning = meaningOf(name);
  if ("number" in meaning) return meaning.number;
  const snapshots = list().map(({ id, time }, before) => ({ id, time: time || fileTime, number: before + 1 }));
  if ("upTo" in meaning) {
    const latest = snapshots
      .sort((first, second) => first.time - second.time)
      .findLast(({ time }) => time <= meaning.upTo);
    if (latest) return latest.number;
    throw new ArchiverError("NOT_FOUND", `has no snapshot that old; the oldest is of ${timeText(snapshots[0].time)}`);
  }
  const matches = snapshots.filter(({ id }) => idText(id).startsWith(meaning.idStart));
  if (matches.length === 1) return matches[0].number;
  if (matches.length === 0) throw new ArchiverError("NOT_FOUND", `has no snapshot with the id ${name}; ${LIST_THEM}`);
  throw invalidArgument(`has ${matches.length} snapshots whose ids start with ${name}; give more of the id`);
}
