// What `-l`, `--compare` and `--json` print.

import { counted, grouped, printable } from "../core/text";
import type { FileResult, Report } from "../index";
import type { MethodFigures } from "../jobs/compare";
import { memberName, ratioText } from "./messages";
import { print } from "./terminal";

/** Columns of text are aligned left, and figures right. */
export function printTable(rows: string[][], isText: (column: number) => boolean): void {
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  for (const row of rows) {
    const cells = row.map((cell, column) =>
      column === row.length - 1 && isText(column)
        ? cell
        : isText(column)
          ? cell.padEnd(widths[column])
          : cell.padStart(widths[column]),
    );
    print(cells.join("  "));
  }
}

export function printListing({ files, totals }: Report, namesArchives: boolean): void {
  const rows = files
    .filter(({ status }) => status === "done")
    .map((file) => [
      grouped(file.bytesIn),
      file.method === "legacy" ? "?" : grouped(file.bytesOut),
      ratioText(file.ratio),
      file.method ?? file.type ?? "-",
      file.codebookId ?? "-",
      printable(namesArchives ? memberName(file) : file.path) + (file.type === "directory" ? "/" : ""),
    ]);
  const total = [
    grouped(totals.bytesIn),
    grouped(totals.bytesOut),
    ratioText(totals.ratio),
    "",
    "",
    `(${counted(totals.files, "file")})`,
  ];
  if (rows.length > 0)
    printTable(
      [["compressed", "original", "ratio", "method", "codebook", "name"], ...rows, total],
      (column) => column >= 3,
    );
}

export function printDryRun({ files }: Report, showsOutputs: boolean): void {
  for (const { path, output, status, type } of files) {
    if (status === "deleted") print(`delete ${printable(path)}`);
    else if (status === "done" && type !== "directory") print(printable(showsOutputs ? (output ?? path) : path));
  }
}

export function printComparison(methods: MethodFigures[], originalBytes: number): void {
  const speed = (seconds: number): string => (seconds > 0 ? (originalBytes / 1e6 / seconds).toFixed(1) : "-");
  const rows = methods.map((figures) => [
    figures.method,
    grouped(figures.bytes),
    ratioText(figures.ratio),
    speed(figures.compressSeconds),
    speed(figures.decompressSeconds),
  ]);
  printTable([["method", "bytes", "ratio", "compress MB/s", "restore MB/s"], ...rows], (column) => column === 0);
  const [{ codebookBytes, buildSeconds }] = methods;
  print(`\nSpeeds are for one thread. The size of word includes its codebook:`);
  print(`${grouped(codebookBytes)} bytes, built in ${buildSeconds.toFixed(2)} s.`);
}

function jsonOf({ error, ...figures }: FileResult): string {
  return JSON.stringify(error ? { ...figures, error: { code: error.code, message: error.message } } : figures);
}

/** One JSON document, written a file at a time so that a long report is never one string. */
export function printJson({ files, ...rest }: Report): void {
  print('{"files":[');
  files.forEach((file, index) => {
    print(jsonOf(file) + (index + 1 < files.length ? "," : ""));
  });
  print(`],${JSON.stringify(rest).slice(1)}`);
}
