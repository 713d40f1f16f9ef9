// `--snapshots`, `--history` and `--diff`.

import { timeText } from "../core/dates";
import { grouped, printable } from "../core/text";
import type { Place } from "../engine/urls";
import { type Difference, diffArchive, type HistoryReport, type JobOptions, listSnapshots } from "../index";
import type { Flags } from "./arguments";
import type { Messages } from "./messages";
import { printJson, printTable } from "./tables";
import { print } from "./terminal";

export const DIFF_FAILURE = 2;
const LETTERS: Record<Difference["change"], string> = { added: "A", modified: "M", deleted: "D" };

export async function printSnapshots(place: Place, flags: Flags, options: JobOptions): Promise<void> {
  const listing = await listSnapshots(place, options);
  const rows = listing.snapshots.map(({ number, id, time, files, bytesAdded, folders }) => [
    ...[String(number), timeCell(time), grouped(files), grouped(bytesAdded), id],
    folders.map(printable).join(", "),
  ]);
  if (flags.json) print(JSON.stringify(listing));
  else
    printTable(
      [["snapshot", "time", "files", "bytes added", "id", "taken from"], ...rows],
      (column) => column === 1 || column > 3,
    );
}

export function timeCell(time: Date | undefined): string {
  return time ? timeText(time.getTime() / 1000) : "-";
}

/** Returns the exit code. */
export function printHistory(report: HistoryReport, flags: Flags, messages: Messages): number {
  messages.closeWarnings();
  const rows = report.events.map(({ snapshot, id, time, change, size, path }) => [
    ...[String(snapshot), timeCell(time), id, LETTERS[change]],
    change === "deleted" ? "-" : grouped(size),
    printable(path),
  ]);
  if (flags.json) printJson(report);
  else if (rows.length > 0) printTable(rows, (column) => column !== 0 && column !== 4);
  return Number(report.totals.failed > 0);
}

/** Returns diff's exit code: 0 if all is the same, 1 if not, 2 on any failure. */
export async function diff(
  archive: Place,
  folders: string[],
  flags: Flags,
  options: JobOptions,
  messages: Messages,
): Promise<number> {
  const report = await diffArchive(archive, folders, options);
  const exitCode = report.totals.failed > 0 ? DIFF_FAILURE : Number(report.differences.length > 0);
  // A reader that closes the pipe ends the process on the spot.
  process.exitCode = exitCode;
  messages.noteSkipped(report);
  if (flags.json) printJson(report);
  else if (!flags.quiet)
    for (const { change, path } of report.differences) print(`${LETTERS[change]} ${printable(path)}`);
  return exitCode;
}
