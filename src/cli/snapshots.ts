// `--snapshots` and `--diff`.

import { grouped, printable } from "../core/text";
import type { Place } from "../engine/urls";
import { type Difference, diffArchive, type JobOptions, listSnapshots } from "../index";
import type { Flags } from "./arguments";
import type { Messages } from "./messages";
import { printJson, printTable } from "./tables";
import { print } from "./terminal";

export const DIFF_FAILURE = 2;
const LETTERS: Record<Difference["change"], string> = { added: "A", modified: "M", deleted: "D" };

export async function printSnapshots(place: Place, flags: Flags, options: JobOptions): Promise<void> {
  const listing = await listSnapshots(place, options);
  const rows = listing.snapshots.map(({ number, time, files, bytesAdded }) => [
    String(number),
    time?.toISOString().replace(".000", "") ?? "-",
    grouped(files),
    grouped(bytesAdded),
  ]);
  if (flags.json) print(JSON.stringify(listing));
  else printTable([["snapshot", "time", "files", "bytes added"], ...rows], (column) => column === 1);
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
