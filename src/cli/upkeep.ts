// What `--status` and `--recode` print.

import { counted, printable } from "../core/text";
import type { RecodeReport, StatusReport } from "../index";
import { print } from "./terminal";

/** After `--rm` every file is one, which is as it should be. */
const SOURCELESS_SHOWN = 10;

export function isAllCurrent({ uncompressed, stale, totals }: StatusReport): boolean {
  return uncompressed.length + stale.length + totals.failed === 0;
}

export function printStatus(report: StatusReport, listsAll: boolean): void {
  const { uncompressed, stale, sourceless, codebooks, rebuildSaving, totals } = report;
  const shown = listsAll ? sourceless : sourceless.slice(0, SOURCELESS_SHOWN);
  const lists = { "not compressed": uncompressed, stale, "no source": shown };
  for (const [state, paths] of Object.entries(lists))
    for (const path of paths) print(`${state.padEnd(15)} ${printable(path)}`);
  if (shown.length < sourceless.length)
    print(`${"no source".padEnd(15)} ${counted(sourceless.length - shown.length, "more file")}; -v lists all`);
  for (const { id, path, files } of codebooks)
    print(`codebook ${id}, for ${counted(files, "file")}: ${path === undefined ? "not found" : printable(path)}`);
  if (rebuildSaving !== undefined)
    print(`a rebuild would save about ${Math.round(100 * rebuildSaving)}%, codebooks counted`);
  const toDo = [
    `${uncompressed.length} not compressed`,
    `${stale.length} stale`,
    totals.failed > 0 && `${totals.failed} failed`,
  ];
  const state = isAllCurrent(report) ? "every one has a current .hcz" : toDo.filter(Boolean).join(", ");
  print(`${counted(totals.files + totals.failed, "file")}: ${state}`);
}

export function unneededText({ id, path }: RecodeReport["unneededCodebooks"][number]): string {
  return `these folders no longer need codebook ${id}, ${printable(path)}; remove it once no other folder does`;
}
