import { ArchiverError, requireInteger, throwIfAborted } from "../core/errors";
import { REPAIRED, warningAbout } from "../core/notices";
import type { Run } from "../core/run";
import { quoted } from "../core/text";
import { Disk } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { OutputNames } from "../files/output-names";
import type { Refusal } from "../files/refusals";
import { Selection } from "../files/selection";
import type { EntryKind } from "../files/stats";
import { hasVanished } from "../files/walk";
import { now } from "../threads/clock";
import { type Codebooks, codebooksFor } from "./codebooks";
import { readCompressedTwin } from "./tasks/decoded-source";
import type { FileResult, JobOptions, Report, SkipReason, Totals, Warning, WarningCode } from "./types";
import type { Place } from "./urls";

/** Work is synchronous, as that is much faster on small files; it pauses this often for events. */
const PAUSE_INTERVAL_MS = 25;
const MAX_THREADS = 256;

const LOSSES: Record<Exclude<Refusal, keyof typeof EXPOSURES>, string> = {
  time: "to set the time",
  mode: "to set the mode",
  owner: "to set the owner",
  "hard link": "to make a hard link (it is a copy instead)",
  sync: "to sync",
};
const EXPOSURES = {
  privacy:
    "is more readable than its source, as the file system does not keep modes, and so may other outputs be; move them if they must stay private",
  "open folder":
    "was there before and keeps its mode, which makes it more readable than its source; close it with chmod if the files must stay private",
};

export type ResultFields = Pick<FileResult, "path" | "status"> & Partial<FileResult>;

/** One run of a job: its file system, its growing report, and its link to the caller. */
export class Job implements Run {
  readonly disk: Disk;
  readonly options: JobOptions;
  readonly outputNames: OutputNames;
  readonly selection: Selection;
  /** Called when the job ends, however it does. */
  readonly cleanUps: (() => void)[] = [];
  /** With their globs expanded, once the inputs have been gathered. */
  operands: readonly Place[] = [];
  readonly #isCompressing: boolean;
  readonly #startTime = now();
  readonly #files: FileResult[] = [];
  readonly #warnings: Warning[] = [];
  readonly #totals: Totals = {
    files: 0,
    upToDate: 0,
    skipped: 0,
    failed: 0,
    bytesIn: 0,
    bytesOut: 0,
    ratio: 0,
    seconds: 0,
  };
  #lastPause = this.#startTime;
  #lastSignOfLife = this.#startTime;
  #codebooks: Codebooks | undefined;
  #phase = "";
  #fraction = 0;

  /** Runs `work`; whatever it throws becomes an ArchiverError. */
  static async run<Result>(
    options: JobOptions,
    isCompressing: boolean,
    work: (job: Job) => Promise<Result>,
  ): Promise<Result> {
    let job: Job | undefined;
    try {
      throwIfAborted(options.signal);
      const disk = new Disk(options.fs);
      const selection = await Selection.of(options, disk, {
        onUnreadable: (path, error) => job?.fail(path, error),
        onMisread: (path, reason) => job?.warn("PATTERN_UNMATCHED", path, reason),
        readCompressed: (path) =>
          readCompressedTwin(disk, path, () => (job ? job.codebooks : codebooksFor(disk, [path], options))),
      });
      job = new Job(options, disk, selection, isCompressing);
      return await work(job);
    } catch (error) {
      if (job) job.#warnOfDisk();
      throw errorAbout(undefined, error);
    } finally {
      for (const cleanUp of job?.cleanUps ?? []) cleanUp();
    }
  }

  private constructor(options: JobOptions, disk: Disk, selection: Selection, isCompressing: boolean) {
    requireInteger("the number of threads", options.threads ?? 1, 1, MAX_THREADS);
    this.options = options;
    this.selection = selection;
    this.disk = disk;
    this.outputNames = new OutputNames(this.disk);
    this.#isCompressing = isCompressing;
  }

  /** For the `.hcz` files among the operands. Only once those are known. */
  get codebooks(): Codebooks {
    this.#codebooks ??= codebooksFor(this.disk, this.operands, this.options);
    return this.#codebooks;
  }

  get results(): readonly FileResult[] {
    return this.#files;
  }

  get totals(): Readonly<Totals> {
    return this.#totals;
  }

  record(fields: ResultFields): void {
    const { bytesIn = 0, bytesOut = 0, status } = fields;
    // Completed in place: a report may hold millions.
    const result = fields as FileResult;
    result.bytesIn = bytesIn;
    result.bytesOut = bytesOut;
    result.ratio = this.#ratio(bytesIn, bytesOut);
    result.seconds ??= 0;
    const totals = this.#totals;
    if (status === "failed") totals.failed++;
    else if (status === "skipped") totals.skipped++;
    else if (status !== "deleted" && result.type !== "directory") totals.files++;
    if (status === "up-to-date" && result.type !== "directory") totals.upToDate++;
    if (result.skipReason === "vanished")
      this.warn("VANISHED", result.path, "is left out, as it vanished during the run");
    this.addBytes(bytesIn, bytesOut);
    this.#files.push(result);
    this.options.onFile?.(result);
  }

  /** For bytes that belong to no one file, such as a codebook. */
  addBytes(bytesIn: number, bytesOut: number): void {
    this.#totals.bytesIn += bytesIn;
    this.#totals.bytesOut += bytesOut;
  }

  /** Records one file's failure, unless it is really the end of the whole job. */
  fail(path: string, error: unknown, fields: Partial<FileResult> = {}): void {
    if (error instanceof ArchiverError && error.code === "ABORTED") throw error;
    this.record({ path, status: "failed", error: errorAbout(path, error), ...fields });
  }

  /** For what a walk listed: it is no failure if that has gone since. Returns whether it has. */
  failUnlessVanished(path: string, kind: EntryKind, error: unknown): boolean {
    const isGone = hasVanished(this.disk, path, kind, error);
    if (isGone) this.skip(path, "vanished");
    else this.fail(path, error);
    return isGone;
  }

  skip(path: string, skipReason: SkipReason): void {
    this.record({ path, status: "skipped", skipReason });
  }

  warn(code: WarningCode, path: string | undefined, reason: string, missing?: Warning["missing"]): void {
    const warning = { ...warningAbout(path, code, reason), missing };
    this.#warnings.push(warning);
    this.options.onWarning?.(warning);
  }

  /** The size of the outputs so far whose sources had missing tokens. */
  get sizeWithMissingTokens(): number {
    const paths = new Set(this.#warnings.flatMap(({ missing, path }) => (missing ? path : [])));
    return paths.size && this.#files.reduce((sum, { path, bytesOut }) => sum + (paths.has(path) ? bytesOut : 0), 0);
  }

  hasWarnedOf(code: WarningCode): boolean {
    return this.#warnings.some((warning) => warning.code === code);
  }

  progress(phase: string, fraction: number): void {
    const isMilestone = phase !== this.#phase || (fraction === 1 && this.#fraction < 1);
    this.#phase = phase;
    this.#fraction = fraction;
    if (isMilestone) this.options.onProgress?.({ phase, fraction });
  }

  /** In place of `pause`, for a long stretch that cannot wait: it only reports progress. */
  showLife(): void {
    if (now() - this.#lastSignOfLife < PAUSE_INTERVAL_MS) return;
    this.#lastSignOfLife = now();
    this.options.onProgress?.({ phase: this.#phase, fraction: this.#fraction });
  }

  /** To be called often. When it is time, it reports progress and lets timers and signals in. */
  pause(): Promise<void> | undefined {
    throwIfAborted(this.options.signal);
    if (now() - this.#lastPause < PAUSE_INTERVAL_MS) return undefined;
    this.options.onProgress?.({ phase: this.#phase, fraction: this.#fraction });
    return new Promise<void>((resolve) => setImmediate(resolve)).then(() => {
      this.#lastPause = now();
      throwIfAborted(this.options.signal);
    });
  }

  finish({ needsFiles = true } = {}): Report {
    this.#warnOfDisk();
    this.#warnOfUnmatchedPatterns();
    if (needsFiles && this.#totals.files === 0 && this.#totals.failed === 0)
      this.warn("NO_FILES", undefined, "found no files to work on");
    const { bytesIn, bytesOut } = this.#totals;
    const totals = {
      ...this.#totals,
      ratio: this.#ratio(bytesIn, bytesOut),
      seconds: (now() - this.#startTime) / 1000,
    };
    return { files: this.#files, warnings: this.#warnings, totals };
  }

  #warnOfUnmatchedPatterns(): void {
    for (const { list, text } of this.selection.unmatched) {
      let advice = text.startsWith("!") ? "; ! only takes back an earlier pattern" : "";
      if (!text.isWellFormed()) advice = "; if it comes from a file, save that as UTF-8";
      this.warn("PATTERN_UNMATCHED", undefined, `--${list} ${quoted(text)} matched nothing${advice}`);
    }
  }

  #warnOfDisk(): void {
    for (const path of this.disk.repairedPaths) this.warn("REPAIRED", path, REPAIRED);
    this.disk.repairedPaths.clear();
    const losses: string[] = [];
    let firstPath: string | undefined;
    for (const [refusal, path] of this.disk.refusals.take()) {
      if (refusal === "privacy" || refusal === "open folder") {
        this.warn("NOT_PRIVATE", path, EXPOSURES[refusal]);
      } else {
        firstPath ??= path;
        losses.push(LOSSES[refusal]);
      }
    }
    if (losses.length > 0) {
      const reason = `the file system refused ${losses.join(", and ")}, here and perhaps for other files; the contents are whole`;
      this.warn("FILE_SYSTEM_LIMIT", firstPath, reason);
    }
  }

  #ratio(bytesIn: number, bytesOut: number): number {
    if (bytesIn === 0 || bytesOut === 0) return 0;
    return this.#isCompressing ? bytesIn / bytesOut : bytesOut / bytesIn;
  }
}
