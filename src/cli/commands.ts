// From a checked call to the job that it asks for.

import { ArchiverError, invalidArgument } from "../core/errors";
import { REPAIRED } from "../core/notices";
import { grouped, printable } from "../core/text";
import { DEFAULT_CODEBOOK } from "../engine/codebooks";
import {
  buildCodebook,
  compactArchive,
  compressFiles,
  decompressFiles,
  forgetSnapshots,
  listFiles,
  listHistory,
  type PackReport,
  type Progress,
  packDirectory,
  type Report,
  recodeFiles,
  repairArchive,
  statusOfFiles,
  verifyFiles,
} from "../index";
import { compareMethods } from "../jobs/compare";
import { printCompacting, printForgetting, printRepair } from "./archive-care";
import type { Call } from "./arguments";
import type { Mode } from "./flags";
import { grep } from "./grep";
import type { Messages } from "./messages";
import { resolveOperands } from "./operands";
import { optionsOf } from "./options";
import { showCodebook } from "./show";
import { withStopSignals } from "./signals";
import { diff, printHistory, printSnapshots } from "./snapshots";
import { openStandardInput } from "./standard-input";
import { printComparison, printDryRun, printJson, printListing } from "./tables";
import { isTerminal, STDOUT, writeOut } from "./terminal";
import { isAllCurrent, printStatus, unneededText } from "./upkeep";
import { boundYoungGenerationForArchives, boundYoungGenerationIfHeapIsLarge } from "./young-generation";

/** Returns the exit code. */
export async function runCommand(call: Call, mode: Mode, messages: Messages): Promise<number> {
  const { flags } = call;
  const { places, paths, literalPaths, codebook, codebooks, readsStandardInput } = await resolveOperands(call, mode);
  boundYoungGenerationForArchives(paths);
  const convertsStandardInput = readsStandardInput && (mode === "compress" || (mode === "decompress" && !flags.output));
  const toStdout = flags.stdout || flags["to-tar"] || convertsStandardInput;
  if (toStdout && (flags.json || flags.output))
    throw invalidArgument("standard input goes to standard output, so it takes neither -o nor --json");
  if (toStdout && (mode !== "decompress" || flags["to-tar"]) && (await isTerminal(STDOUT))) {
    throw new ArchiverError(
      "INVALID_ARGUMENT",
      "compressed bytes are not written to a terminal; redirect them to a file or a pipe",
    );
  }
  const options = {
    ...optionsOf(flags),
    ...{ codebook, codebooks, literalPaths },
    ...messages.callbacks,
    onProgress: (progress: Progress): void => {
      if (progress.fraction === 0) boundYoungGenerationIfHeapIsLarge();
      messages.callbacks.onProgress(progress);
    },
    input: readsStandardInput ? openStandardInput() : undefined,
    write: toStdout ? writeOut : undefined,
  };
  const stoppable = <Result>(job: (signal?: AbortSignal) => Promise<Result>): Promise<Result> =>
    toStdout ? job() : withStopSignals(job);
  const finish = (report: Report, tell: () => void): number => {
    tell();
    if (flags.json) printJson(report);
    return report.totals.failed > 0 ? 1 : 0;
  };
  const close = (report: Report, verb: string, outcome?: string): number =>
    flags["dry-run"]
      ? tabulate(report, () => printDryRun(report, mode === "decompress"))
      : finish(report, () => messages.close(report, verb, outcome));
  const tabulate = (report: Report, printTable: () => void): number =>
    finish(report, () => {
      messages.noteSkipped(report);
      if (!flags.json) printTable();
    });

  switch (mode) {
    case "build": {
      const report = await stoppable((signal) => buildCodebook(paths, { ...options, signal }));
      return close(
        report,
        "read",
        `${grouped(report.totals.bytesOut)} bytes out (${outputText(report)}, id ${report.output.codebookId})`,
      );
    }
    case "compress":
      return close(await stoppable((signal) => compressFiles(paths, { ...options, signal })), "compressed");
    case "decompress":
      return close(await stoppable((signal) => decompressFiles(places, { ...options, signal })), "restored");
    case "test":
      return close(await verifyFiles(places, options), "verified");
    case "status": {
      const report = await statusOfFiles(paths, options);
      // A reader that closes the pipe ends the process on the spot.
      process.exitCode = Number(!isAllCurrent(report));
      messages.closeWarnings();
      if (flags.json) printJson(report);
      else if (!flags.quiet) printStatus(report, flags.verbose === true);
      return process.exitCode;
    }
    case "recode": {
      const report = await stoppable((signal) => recodeFiles(paths, { ...options, signal }));
      const exitCode = close(report, `${printable(codebook ?? DEFAULT_CODEBOOK)}: recoded`);
      if (!flags.quiet && !flags.json)
        for (const codebook of report.unneededCodebooks) messages.say(unneededText(codebook));
      return exitCode;
    }
    case "pack": {
      const report = await stoppable((signal) => packDirectory(paths, { ...options, signal }));
      return close(report, toStdout ? "packed" : `${outputText(report)}: packed`);
    }
    case "list": {
      const report = await listFiles(places, options);
      return tabulate(report, () =>
        printListing(
          report,
          paths.length > 1 || report.files.some(({ archive }) => archive !== paths[0]) || flags.recursive === true,
        ),
      );
    }
    case "compare": {
      const report = await compareMethods(paths, options);
      return tabulate(report, () => report.totals.files > 0 && printComparison(report.methods, report.totals.bytesIn));
    }
    case "grep":
      return grep({ places, paths }, flags, options, messages);
    case "snapshots":
      await printSnapshots(places[0], flags, options);
      return 0;
    case "diff":
      return diff(places[0], paths.slice(1), flags, options, messages);
    case "history":
      return printHistory(await listHistory(places[0], paths[1], options), flags, messages);
    case "forget":
      return printForgetting(
        paths[0],
        await stoppable((signal) => forgetSnapshots(paths[0], { ...options, signal })),
        flags,
        messages,
      );
    case "compact":
      return printCompacting(
        paths[0],
        await stoppable((signal) => compactArchive(paths[0], { ...options, signal })),
        flags,
        messages,
      );
    case "repair":
      return printRepair(
        paths[0],
        await stoppable((signal) => repairArchive(paths[0], paths.slice(1), { ...options, signal })),
        flags,
        messages,
      );
    case "show":
      if (showCodebook(paths[0], flags.json === true))
        messages.callbacks.onWarning({ code: "REPAIRED", message: `${printable(paths[0])}: ${REPAIRED}` });
      return 0;
  }
}

function outputText({ output: { path, upToDate, snapshot } }: PackReport): string {
  const name = path === "-" ? "standard output" : printable(path);
  return [name, snapshot && `snapshot ${snapshot}`, upToDate && "up to date"].filter(Boolean).join(", ");
}
