// `--snapshots` and `--diff`.

import { grouped, printable } from "../core/text";
import type { JobOptions } from "../index";
import { type Difference, diffArchive } from "../jobs/diff";
import { listSnapshots } from "../jobs/snapshots";
import type { Flags } from "./arguments";
import type { Messages } from "./messages";
import { printJson } from "./tables";
import { print } from "./terminal";

export const DIFF_FAILURE = 2;
const LETTERS: Record<Difference["change"], string> = { added: "A", modified: "M", deleted: "D" };

export async function printSnapshots(path: string, flags: Flags, options: JobOptions): Promise<void> {
  const listing = await listSnapshots(path, options);
  const printRow = ([number, time, files, bytesAdded]: string[]): void =>
    print(`${number.padStart(8)}  ${time.padEnd(20)}  ${files.padStart(9)}  ${bytesAdded.padStart(15)}`);
  if (flags.json) {
    print(JSON.stringify(listing));
    return;
  }
  printRow(["snapshot", "time", "files", "bytes added"]);
  for (const { number, time, files, bytesAdded } of listing.snapshots)
    printRow([String(number), time.toISOString().replace(".000", ""), grouped(files), grouped(bytesAdded)]);
}

/** Returns diff's exit code: 0 if all is the same, 1 if not, 2 on any failure. */
export async function diff(
  [archive, ...folders]: string[],
  flags: Flags,
  options: JobOptions,
  messages: Messages,
): Promise<number> {
  const report = await diffArchive(archive, folders, options);
  messages.noteSkipped(report);
  if (flags.json) printJson(report);
  else if (!flags.quiet)
    for (const { change, path } of report.differences) print(`${LETTERS[change]} ${printable(path)}`);
  return report.totals.failed > 0 ? DIFF_FAILURE : Number(report.differences.length > 0);
}
