// A job's worker threads.

import { availableParallelism } from "node:os";
import type { Room } from "../../core/room";
import { printable } from "../../core/text";
import type { Refusal } from "../../files/refusals";
import { clearLeftByThreads, newThreadTag } from "../../files/temporary";
import type { Block } from "../../format/blocks";
import type { BlockCoder } from "../../format/converter";
import { WorkerPool, type WorkerThread } from "../../threads/pool";
import { type SharedWork, shareWork, WORTH_SHARING_MS } from "../../threads/sharing";
import type { Job } from "../job";
import { BlockSpreader, type SpareSlots } from "./block-spreader";

/** More threads than this would pass the memory target; `threads` can still ask for them. */
const DEFAULT_MAX_THREADS = 4;

/** What a worker's own `Disk` has noted. */
export interface DiskNotes {
  refusals: [Refusal, string][];
  repairedPaths: string[];
}

/** What workers must be told once, before some work. Only the latest is in force. */
export interface Briefing {
  service: string;
  describe(): unknown;
}

export class JobThreads {
  readonly #job: Job;
  readonly #pool: WorkerPool<DiskNotes>;
  /** The names of each worker's temporary files start with its own. */
  readonly #threadTags: string[] = [];
  readonly #spareSlots: SpareSlots = [];
  #briefing: Briefing | undefined;

  /** Runs `work`, and then ends any workers that it made start. */
  static async with<Result>(job: Job, work: (threads: JobThreads) => Promise<Result>): Promise<Result> {
    const threads = new JobThreads(job);
    try {
      return await work(threads);
    } finally {
      await threads.finish();
    }
  }

  /** A file system that the caller gave cannot be reached from other threads. */
  constructor(job: Job, mostByDefault: number = DEFAULT_MAX_THREADS, mostOfUse: number = Number.POSITIVE_INFINITY) {
    const { disk, options } = job;
    const count = disk.isReal ? (options.threads ?? Math.min(availableParallelism(), mostByDefault)) : 1;
    this.#job = job;
    this.#pool = new WorkerPool(Math.min(count, mostOfUse) - 1, {
      newSetup: () => this.#threadTags[this.#threadTags.push(newThreadTag()) - 1],
      onNotes: ({ refusals, repairedPaths }) => {
        for (const path of repairedPaths) disk.repairedPaths.add(path);
        for (const [refusal, path] of refusals) disk.refusals.note(refusal, path);
      },
    });
  }

  get workers(): readonly WorkerThread[] {
    return this.#pool.workers;
  }

  /** Starts the workers if the work calls for them. Done early, that overlaps loading a codebook. */
  async startFor(estimateMilliseconds: () => number): Promise<void> {
    if (this.#pool.canStart && estimateMilliseconds() > WORTH_SHARING_MS) await this.#pool.start();
  }

  /** False if a worker has died. Its temporary files in `outputFolders` are then removed. */
  async share<Result>(
    briefing: Briefing,
    work: Omit<SharedWork<Result>, "pause">,
    outputFolders: () => Iterable<string> = () => [],
  ): Promise<boolean> {
    const describe = (): unknown => {
      this.#brief(briefing);
      return work.describe();
    };
    try {
      return await shareWork(this.#pool, { ...work, describe, pause: () => this.#job.pause() });
    } finally {
      if (this.workers.some(({ isDead }) => isDead))
        for (const folder of new Set(outputFolders())) clearLeftByThreads(this.#job.disk, folder, this.#threadTags);
    }
  }

  /** Undefined while there are no workers. */
  spreadBlocks(
    briefing: Briefing,
    converter: BlockCoder,
    room: Room,
    emit: (block: Block) => Promise<void>,
  ): BlockSpreader | undefined {
    if (this.workers.length === 0) return undefined;
    this.#brief(briefing);
    return new BlockSpreader(this.workers, this.#spareSlots, converter, room, emit);
  }

  #brief(briefing: Briefing): void {
    if (this.#briefing === briefing) return;
    this.#briefing = briefing;
    const request = briefing.describe();
    for (const worker of this.workers) void worker.call(briefing.service, request);
  }

  async finish(): Promise<void> {
    await this.#pool.close();
    const { failure } = this.#pool;
    if (failure !== undefined)
      this.#job.warn(
        "THREAD_FAILED",
        undefined,
        `a worker thread failed (${printable(failure)}), so the main thread did its share`,
      );
  }
}
