// Restores files of an archive into a target. It goes by content, so each is read and decoded once, however many files
// have it. Small contents are done ahead, by all threads; the rest when their turn comes, by this one.

import type { ArchiveReader } from "../archive/read/reader";
import { cloneBytes } from "../core/buffers";
import { ArchiverError, throwIfAborted } from "../core/errors";
import type { Job } from "../engine/job";
import type { Briefing, JobThreads } from "../engine/threads/job-threads";
import { type Content, PIECED } from "../format/hcza/entry";
import { now } from "../threads/clock";
import { FlatDecoder, type FlatWork, type RunResults } from "./flat";
import { decodeInOrder } from "./in-order";
import { contentAt, cutIntoRuns, NONE, type Plan, planContents } from "./plan";
import type { FlatRequest, SharedArchive } from "./services";
import type { Sink, Target, WorkAhead } from "./target";

/** A content that is done ahead is decoded whole, with its bases, and without a pause. */
const MOST_BYTES_AHEAD = 1 << 24;
/** A longer one is better off with its blocks spread over the threads. */
const MOST_STORED_BYTES_AHEAD = 2 << 20;
/** Of the contents that wait in memory for their later files. */
const MOST_HELD_BYTES = 1 << 26;
/** What is too long to hold goes to this many files at once. */
const MOST_OPEN_SINKS = 16;
const MILLISECONDS_PER_FILE = 0.03;
const MILLISECONDS_PER_MB = 5;

export interface Restoring {
  job: Job;
  threads: JobThreads;
  archive: ArchiveReader;
}

/** Starts the workers if this many files of this size in all call for them. */
export function startWorkersFor(
  { threads }: Pick<Restoring, "threads">,
  fileCount: number,
  bytes: number,
): Promise<void> {
  return threads.startFor(() => fileCount * MILLISECONDS_PER_FILE + (bytes / 1e6) * MILLISECONDS_PER_MB);
}

/** The files are known by their place, from 0. */
export function restoreFiles<Result>(
  restoring: Restoring,
  fileCount: number,
  contentOf: (file: number) => Content,
  target: Target<Result>,
): Promise<void> {
  return new Planner(restoring, planContents(fileCount, contentOf), target).run();
}

function archiveBriefing({ path, contents }: ArchiveReader): Briefing {
  const { source, facts, book } = contents;
  const describe = (): SharedArchive => ({
    path,
    fd: source.fd as number,
    length: source.length,
    facts,
    book: book.share(),
  });
  return { service: "archive", describe };
}

function fitsAhead(content: Content): boolean {
  for (let link: Content | undefined = content; link; link = link.base)
    if (link.size > MOST_BYTES_AHEAD || link.form === PIECED) return false;
  return content.storedSize <= MOST_STORED_BYTES_AHEAD || content.base !== undefined;
}

/** In place of a result. */
class Failure {
  readonly error: unknown;

  constructor(error: unknown) {
    if (error instanceof ArchiverError && error.code === "ABORTED") throw error;
    this.error = error;
  }
}

class Planner<Result> {
  readonly #restoring: Restoring;
  readonly #plan: Plan;
  readonly #target: Target<Result>;
  readonly #briefing: Briefing;
  /** By file, until its turn. */
  readonly #results: (Result | Failure | undefined)[];
  readonly #seconds: Float64Array;
  /** By row. */
  readonly #held = new Map<number, Buffer[]>();
  #heldBytes = 0;
  #doneCount = 0;

  constructor(restoring: Restoring, plan: Plan, target: Target<Result>) {
    this.#restoring = restoring;
    this.#plan = plan;
    this.#target = target;
    this.#briefing = archiveBriefing(restoring.archive);
    this.#results = new Array(plan.rowsByFile.length);
    this.#seconds = new Float64Array(plan.rowsByFile.length);
  }

  async run(): Promise<void> {
    const { job, archive } = this.#restoring;
    const { source } = archive.contents;
    const { phase, ahead } = this.#target;
    const { rowsByFile, firstFiles } = this.#plan;
    const fileCount = rowsByFile.length;
    if (source.expect)
      await archive.contents.expect(
        Array.from(firstFiles, (_, row) => contentAt(this.#plan, row)).filter((_, row) => firstFiles[row] !== NONE),
      );
    if (fileCount > 0) await archive.loadLonePart();
    job.progress(phase, 0);
    for (let start = 0, end = 0; start < fileCount || end === 0; start = end) {
      end = Math.max(1, Math.min(fileCount, start + (ahead?.mostFiles ?? fileCount)));
      if (ahead) await this.#doAhead(ahead, start, end);
      for (let file = start; file < Math.min(end, fileCount); file++) {
        if (this.#results[file] === undefined) await this.#doInOrder(file);
        const pausing = this.#report(file) ?? job.pause();
        if (pausing) await pausing;
      }
    }
    job.progress(phase, 1);
  }

  #report(file: number): Promise<void> | undefined | void {
    const result = this.#results[file] as Result | Failure;
    this.#results[file] = undefined;
    if (result instanceof Failure) return this.#target.onFailure(file, result.error);
    return this.#target.onResult(file, contentAt(this.#plan, this.#plan.rowsByFile[file]), result, this.#seconds[file]);
  }

  #settle(file: number, result: Result | Failure, seconds: number, isShared: boolean): void {
    this.#seconds[file] = seconds;
    for (let each = file; each !== NONE; each = isShared ? this.#plan.nextFiles[each] : NONE) {
      this.#results[each] = result;
      this.#doneCount++;
    }
  }

  #showProgress(filesInHand = 0): void {
    this.#restoring.job.progress(this.#target.phase, (this.#doneCount + filesInHand) / this.#results.length);
  }

  /** The contents whose first file lies between these, each for all of its files. */
  async #doAhead(ahead: WorkAhead<Result>, start: number, end: number): Promise<void> {
    const { job, threads, archive } = this.#restoring;
    const plan = this.#plan;
    const rows: number[] = [];
    let bytes = 0;
    for (let file = start; file < end && archive.contents.source.fd !== undefined; file++) {
      const row = plan.rowsByFile[file];
      const content = plan.firstFiles[row] === file ? contentAt(plan, row) : undefined;
      bytes += content?.size ?? 0;
      if (content && fitsAhead(content)) rows.push(row);
    }
    await startWorkersFor(this.#restoring, rows.length, bytes);
    const isPerContent = this.#target.isShared !== undefined;
    const work: FlatWork = { plan, runs: cutIntoRuns(plan, rows), waits: ahead.waits, isPerContent };
    const decoder = new FlatDecoder(archive.contents, work, ahead.open, () => throwIfAborted(job.options.signal));
    let isClean = true;
    const isWhole = await threads.share<RunResults<Result>>(
      this.#briefing,
      {
        count: work.runs.starts.length - 1,
        service: "runs",
        describe: (): FlatRequest => ({ work, order: ahead.order }),
        doHere: (run) => {
          this.#showProgress();
          return decoder.doRun(run);
        },
        onResult: (_, { files, results, seconds, ...run }) => {
          isClean &&= run.isClean;
          for (let index = 0; index < files.length; index++)
            this.#settle(files[index], results[index], seconds[index], isPerContent);
        },
      },
      ahead.outputFolders,
    );
    if (ahead.onEnd?.(isWhole && isClean) !== false) return;
    this.#results.fill(undefined);
    this.#doneCount = 0;
  }

  async #doInOrder(file: number): Promise<void> {
    const target = this.#target;
    const row = this.#plan.rowsByFile[file];
    const content = contentAt(this.#plan, row);
    const later = this.#laterFilesToDo(file);
    const held = this.#held.get(row);
    const kept: Buffer[] | undefined =
      !held && later.length > 0 && this.#heldBytes + content.size <= MOST_HELD_BYTES ? [] : undefined;
    const mayGoAlong = (other: number): boolean =>
      !held && !kept && !target.isShared && !!target.ahead && !target.ahead.waits?.[other];
    const sinks = new Map<number, Sink<Result>>();
    const startTime = now();
    const settle = (each: number, result: Result | Failure): void => {
      const isShared = !(result instanceof Failure) && target.isShared?.(result) === true;
      this.#settle(each, result, (now() - startTime) / 1000, isShared);
      sinks.get(each)?.close?.();
      sinks.delete(each);
    };
    let size = 0;
    const take = async (piece: Uint8Array): Promise<boolean> => {
      size += piece.length;
      kept?.push(cloneBytes(piece));
      for (const [each, sink] of sinks) {
        try {
          await sink.write(piece);
        } catch (error) {
          settle(each, new Failure(error));
        }
      }
      this.#showProgress(Math.min(0.99, size / (content.size || 1)));
      await this.#restoring.job.pause();
      return [...sinks.values()].some((sink) => !sink.isDone) || (sinks.size > 0 && size === content.size);
    };
    try {
      for (const each of [file, ...later.filter(mayGoAlong)]) {
        try {
          sinks.set(each, target.open(each, content));
        } catch (error) {
          settle(each, new Failure(error));
        }
      }
      if (held) for (const piece of held) await take(piece);
      else if (sinks.size > 0 && (await decodeInOrder(this.#restoring, this.#briefing, content, take)) && kept) {
        this.#held.set(row, kept);
        this.#heldBytes += content.size;
      }
      for (const [each, sink] of sinks) {
        try {
          settle(each, sink.end());
        } catch (error) {
          settle(each, new Failure(error));
        }
      }
    } catch (error) {
      for (const each of sinks.keys()) settle(each, new Failure(error));
    } finally {
      for (const sink of sinks.values()) sink.close?.();
    }
    if (this.#laterFilesToDo(file).length === 0 && this.#held.delete(row)) this.#heldBytes -= content.size;
  }

  /** The first few. */
  #laterFilesToDo(file: number): number[] {
    const { nextFiles } = this.#plan;
    const later: number[] = [];
    for (let other = nextFiles[file]; other !== NONE && later.length + 1 < MOST_OPEN_SINKS; other = nextFiles[other])
      if (this.#results[other] === undefined) later.push(other);
    return later;
  }
}
