// Learns the parts of a codebook side by side, one to a thread. A part depends only on its own files.

import { throwIfAborted } from "../../core/errors";
import type { WorkerThread } from "../../threads/pool";
import type { PartOptions } from "../../training/parts";
import { Workshop } from "../../training/workshop";
import type { Codebooks, SharedCodebooks } from "../codebooks";
import type { Job } from "../job";
import type { LearningContext, Lesson, PartOutcome } from "../tasks/learn-part";
import { learnPart } from "../tasks/learn-part";
import { JobThreads } from "./job-threads";

/** Each takes up to about 400 MB, so more would pass the memory target; `threads` can still ask for them. */
const DEFAULT_MAX_LEARNERS = 3;
/** How often a main thread that has nothing to learn looks whether the job is stopped. */
const IDLE_LOOK_MS = 25;

export interface PartRequest {
  lessons: Lesson[];
  options: PartOptions;
  codebooks?: SharedCodebooks;
}

export function contextOnMainThread(job: Job, codebooks?: Codebooks): LearningContext {
  return {
    codebooks,
    disk: job.disk,
    inOrder: job.options,
    onProgress: (phase, fraction) => job.progress(phase, fraction),
    pause: () => job.pause(),
  };
}

/** Gives the parts in order. A caller that stops early has had no stream of a later part read. */
export async function* learnEach(
  job: Job,
  groups: Lesson[][],
  options: PartOptions,
  codebooks?: Codebooks,
): AsyncGenerator<PartOutcome> {
  const threads = new JobThreads(job, DEFAULT_MAX_LEARNERS, groups.length);
  try {
    await threads.startFor(() => Number.POSITIVE_INFINITY);
    const spreader = new PartSpreader(job, groups, options, codebooks);
    for (const worker of threads.workers) void spreader.employ(worker);
    for (let part = 0; part < groups.length; part++) yield await spreader.outcomeOf(part);
    job.progress("learning", 1);
  } finally {
    await threads.finish();
  }
}

class PartSpreader {
  readonly #job: Job;
  readonly #groups: Lesson[][];
  readonly #options: PartOptions;
  readonly #codebooks: Codebooks | undefined;
  /** The parts that any thread may take, and none has. Those with a stream wait for their turn instead. */
  readonly #open: number[];
  readonly #withWorkers = new Set<number>();
  readonly #outcomes = new Map<number, PartOutcome>();
  readonly #workshop = new Workshop();
  #wake = (): void => {};

  constructor(job: Job, groups: Lesson[][], options: PartOptions, codebooks: Codebooks | undefined) {
    this.#job = job;
    this.#codebooks = codebooks;
    this.#groups = groups;
    this.#options = options;
    // The first is this thread's, which can start at once.
    this.#open = [...groups.keys()].filter(
      (part) => part > 0 && groups[part].every(({ origin }) => origin === "walk" || origin === "named"),
    );
  }

  /** A part that the worker fails on is left for the main thread. */
  async employ(worker: WorkerThread): Promise<void> {
    while (!worker.isDead && this.#open.length > 0) {
      const part = this.#open.shift() as number;
      this.#withWorkers.add(part);
      const outcome = await worker.call<PartOutcome>("part", {
        lessons: this.#groups[part],
        options: this.#options,
        codebooks: this.#codebooks?.whereabouts,
      } satisfies PartRequest);
      if (outcome) this.#outcomes.set(part, outcome);
      this.#withWorkers.delete(part);
      this.#wake();
    }
  }

  /** To be asked in order. While a worker has the part, this thread goes on with later ones. */
  async outcomeOf(part: number): Promise<PartOutcome> {
    while (this.#withWorkers.has(part)) {
      const later = this.#open.shift();
      await (later === undefined ? this.#idle() : this.#learnHere(later));
    }
    if (this.#open[0] === part) this.#open.shift();
    return this.#outcomes.get(part) ?? this.#learnHere(part);
  }

  async #learnHere(part: number): Promise<PartOutcome> {
    const context = contextOnMainThread(this.#job, this.#codebooks);
    if (this.#groups.length > 1) context.onProgress = () => this.#showProgress();
    const outcome = await learnPart(context, this.#groups[part], this.#options, this.#workshop);
    this.#outcomes.set(part, outcome);
    return outcome;
  }

  async #idle(): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, IDLE_LOOK_MS);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    throwIfAborted(this.#job.options.signal);
    this.#showProgress();
  }

  #showProgress(): void {
    this.#job.progress("learning", this.#outcomes.size / this.#groups.length);
  }
}
