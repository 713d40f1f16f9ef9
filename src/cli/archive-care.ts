// What `--forget`, `--compact` and `--repair` print. Each returns the exit code.

import { counted, grouped, printable } from "../core/text";
import type { CompactReport, ForgetReport, RepairReport } from "../index";
import type { Flags } from "./arguments";
import type { Messages } from "./messages";
import { timeCell } from "./snapshots";
import { printJson, printTable } from "./tables";
import { flushPrinted, print } from "./terminal";

function conclude(path: string, outcome: string, { quiet, json }: Flags, messages: Messages): void {
  messages.closeWarnings();
  flushPrinted();
  if (!quiet && !json) messages.say(`${printable(path)}: ${outcome}`);
}

export function printForgetting(path: string, report: ForgetReport, flags: Flags, messages: Messages): number {
  const { kept, forgotten } = report;
  const rows = [
    ...kept.map((snapshot) => ({
      ...snapshot,
      fate: "keep",
      why: snapshot.keptBy.map((rule) => rule.slice(4).toLowerCase()),
    })),
    ...forgotten.map((snapshot) => ({ ...snapshot, fate: "forget", why: [] })),
  ]
    .sort((first, second) => first.number - second.number)
    .map(({ fate, number, time, id, why }) => [fate, String(number), timeCell(time), id, why.join(", ")]);
  if (flags.json) print(JSON.stringify(report));
  else if (flags["dry-run"] || flags.verbose) printTable(rows, (column) => column !== 1);
  const counts = `${counted(forgotten.length, "snapshot")}, and ${flags["dry-run"] ? "keep" : "kept"} ${grouped(kept.length)}`;
  const advice = forgotten.length > 0 ? "; --compact gives the space back" : "";
  conclude(path, flags["dry-run"] ? `would forget ${counts}` : `forgot ${counts}${advice}`, flags, messages);
  return 0;
}

export function printCompacting(path: string, report: CompactReport, flags: Flags, messages: Messages): number {
  const { bytesBefore, bytesAfter } = report;
  if (flags.json) print(JSON.stringify(report));
  const saving = `${flags["dry-run"] ? "would give" : "gave"} back ${grouped(bytesBefore - bytesAfter)} of ${grouped(bytesBefore)} bytes`;
  conclude(path, bytesAfter < bytesBefore ? saving : "has no space to give back", flags, messages);
  return 0;
}

export function printRepair(path: string, report: RepairReport, flags: Flags, messages: Messages): number {
  const { rewritten, totals } = report;
  if (flags.json) printJson(report);
  const done = rewritten ? `${flags["dry-run"] ? "would be" : "is"} rewritten` : "is left as it is";
  const taken = totals.files > 0 ? `, with ${counted(totals.files, "file")} or pieces of them stored again` : "";
  const state = totals.failed > 0 ? `${grouped(totals.failed)} could not be mended` : "all is whole";
  conclude(path, `${done}${taken}; ${state}`, flags, messages);
  return Number(totals.failed > 0);
}
