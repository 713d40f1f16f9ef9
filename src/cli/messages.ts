// All that goes to standard error: warnings, errors, the progress bar and the closing line.

import { counted, grouped, printable } from "../core/text";
import { sharedByFiles } from "../engine/survey";
import type { ArchiverError, FileResult, JobOptions, Progress, Report, Warning } from "../index";
import { now } from "../threads/clock";
import type { Flags } from "./arguments";
import { writeError } from "./terminal";

const WARNINGS_SHOWN = 10;
const BAR_DELAY_MS = 400;
const BAR_INTERVAL_MS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";
const STATUS_TEXTS: Partial<Record<FileResult["status"], string>> = { "up-to-date": "up to date", deleted: "deleted" };

export function ratioText(ratio: number): string {
  return ratio === 0 ? "-" : ratio.toFixed(2);
}

export function memberName({ path, archive }: Pick<FileResult, "path" | "archive">): string {
  return archive === undefined ? path : `${archive}/${path}`;
}

export class Messages {
  readonly #flags: Flags;
  readonly #hasBar: boolean;
  readonly #warningCounts = new Map<Warning["code"], number>();
  /** By their reason, the errors of the files whose codebook was not found. Each kind is told once, at the end. */
  readonly #withoutCodebook = new Map<string, { first: ArchiverError; count: number }>();
  #missingTokens = 0;
  #lastError = "";
  #nextDraw = now() + BAR_DELAY_MS;
  #isBarShown = false;

  constructor(flags: Flags, canDrawBar: boolean) {
    this.#flags = flags;
    this.#hasBar = canDrawBar && !flags.quiet && process.env.TERM !== "dumb";
  }

  get callbacks(): Required<Pick<JobOptions, "onProgress" | "onWarning" | "onFile">> {
    return {
      onProgress: (progress) => this.#drawBar(progress),
      onWarning: (warning) => this.#warn(warning),
      onFile: (result) => this.#file(result),
    };
  }

  say(line: string): void {
    this.clearBar();
    writeError(`${line}\n`);
  }

  /** One bad codebook or folder fails many files in a row with the same words. */
  error(message: string): void {
    if (message !== this.#lastError) this.say(`archiver: ${message}`);
    this.#lastError = message;
  }

  clearBar(): void {
    if (this.#isBarShown) writeError(CLEAR_LINE);
    this.#isBarShown = false;
  }

  readonly #closeErrors = (): void => {
    for (const { first, count } of this.#withoutCodebook.values())
      this.error(sharedByFiles(first, count, first.path ?? "-"));
    this.#withoutCodebook.clear();
  };

  /** Sums up the errors and warnings that were too many to show. */
  closeWarnings(): void {
    this.clearBar();
    this.#closeErrors();
    for (const [code, count] of this.#warningCounts) {
      if (code === "MISSING_TOKENS" && count > WARNINGS_SHOWN) {
        const total = `${counted(count, "file")} in all have missing tokens (${grouped(this.#missingTokens)})`;
        this.say(`archiver: warning: ${total}${this.#flags.strict ? "; rebuild the codebook with -b" : ""}`);
      } else if (count > WARNINGS_SHOWN && !this.#flags.verbose) {
        this.say(`archiver: warning: ${grouped(count - WARNINGS_SHOWN)} more of the same kind; -v shows them all`);
      }
    }
  }

  /** `verb` starts the line; `outcome` replaces the bytes out and the ratio. */
  close({ files, totals }: Report, verb: string, outcome?: string): void {
    this.closeWarnings();
    if (this.#flags.quiet || this.#flags.json) return;
    const sizes = `${grouped(totals.bytesIn)} bytes in, ${outcome ?? `${grouped(totals.bytesOut)} bytes out, ratio ${ratioText(totals.ratio)}`}`;
    const deleted = files.reduce((count, { status }) => count + Number(status === "deleted"), 0);
    const notes = [
      totals.upToDate > 0 && `${grouped(totals.upToDate)} up to date`,
      deleted > 0 && `${grouped(deleted)} deleted`,
      totals.skipped > 0 && skippedText(files),
      totals.failed > 0 && `${grouped(totals.failed)} failed`,
      this.#hasPassedOverArchives(files) && "add --archives to unpack the archives",
    ].filter(Boolean);
    const figures = totals.files === 0 && totals.bytesOut === 0 ? "" : `: ${sizes}, ${totals.seconds.toFixed(2)} s`;
    this.say([`${verb} ${counted(totals.files, "file")}${figures}`, ...notes].join("; "));
  }

  /** For the modes that print no closing line. */
  noteSkipped({ files, totals }: Report): void {
    this.closeWarnings();
    if (totals.skipped > 0 && !this.#flags.quiet) this.say(`archiver: ${skippedText(files)}`);
  }

  #hasPassedOverArchives(files: FileResult[]): boolean {
    return this.#flags.decompress === true && files.some(({ skipReason }) => skipReason === "archive");
  }

  #warn({ code, message, missing }: Warning): void {
    if (this.#flags.quiet) return;
    const count = (this.#warningCounts.get(code) ?? 0) + 1;
    this.#warningCounts.set(code, count);
    this.#missingTokens += missing?.count ?? 0;
    if (count <= WARNINGS_SHOWN || this.#flags.verbose) this.say(`archiver: warning: ${message}`);
  }

  #file(result: FileResult): void {
    const { error, status, bytesIn, bytesOut, ratio, skipReason } = result;
    // A reader that closes the pipe ends the process before there is a report.
    if (error) process.exitCode = 1;
    if (error?.code === "WRONG_CODEBOOK" && error.reason.startsWith("needs ")) {
      if (this.#withoutCodebook.size === 0) process.once("exit", this.#closeErrors);
      const { first = error, count = 0 } = this.#withoutCodebook.get(error.reason) ?? {};
      this.#withoutCodebook.set(error.reason, { first, count: count + 1 });
      if (this.#flags.verbose) this.say(`${printable(result.path)}: its codebook was not found`);
    } else if (error) {
      // Such a file has had its warning, and the total stands for those that have not.
      const isSummedUp = error.code === "MISSING_TOKENS" && (this.#warningCounts.get(error.code) ?? 0) > WARNINGS_SHOWN;
      if (!isSummedUp || this.#flags.verbose) this.error(error.message);
    } else if (this.#flags.verbose && !this.#flags.quiet && result.type !== "directory") {
      if (this.#flags["dry-run"] && (status === "done" || status === "deleted")) return;
      const sizes =
        ratio > 0
          ? `${grouped(bytesIn)} -> ${grouped(bytesOut)} bytes, ratio ${ratioText(ratio)}`
          : `${grouped(bytesIn)} bytes`;
      const detail = skipReason ? `skipped (${skipReason})` : (STATUS_TEXTS[status] ?? sizes);
      this.say(`${printable(memberName(result))}: ${detail}${result.removed ? ", removed" : ""}`);
    }
  }

  #drawBar({ phase, fraction }: Progress): void {
    if (!this.#hasBar || now() < this.#nextDraw) return;
    this.#nextDraw = now() + BAR_INTERVAL_MS;
    this.#isBarShown = true;
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    writeError(`${CLEAR_LINE}${phase} [${bar}] ${Math.floor(fraction * 100)}%`);
  }
}

function skippedText(files: FileResult[]): string {
  const counts = new Map<string, number>();
  for (const { skipReason } of files) if (skipReason) counts.set(skipReason, (counts.get(skipReason) ?? 0) + 1);
  const total = [...counts.values()].reduce((sum, count) => sum + count);
  return `${grouped(total)} skipped (${[...counts].map(([reason, count]) => `${reason}: ${grouped(count)}`).join(", ")})`;
}
