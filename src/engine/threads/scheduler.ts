// Runs a job's tasks: on this thread and, when there is enough to do, on workers too.

import type { ArchiveContents } from "../../archive/read/contents";
import { throwIfAborted } from "../../core/errors";
import { inFixedBuffer } from "../../core/room";
import { now } from "../clock";
import type { Codebooks } from "../codebooks";
import type { Job } from "../job";
import { needsCodebook } from "../tasks/converters";
import type { Instructions } from "../tasks/instructions";
import { encodingMethod, largeBytes } from "../tasks/instructions";
import type { MatchingLine, Outcome } from "../tasks/outcome";
import { DEFERRED } from "../tasks/outcome";
import { perform } from "../tasks/perform";
import type { Handler, InOrderAccess, Task, TaskContext } from "../tasks/task";
import type { Write } from "../types";
import type { SpareSlots } from "./block-spreader";
import { WorkerBlockSpreader } from "./block-spreader";
import type { Briefing } from "./messages";
import { WorkerPool, workerCountFor } from "./pool";
import { Round } from "./round";
import { estimateMilliseconds, Pace, sizeOf, splitIntoRounds } from "./workload";

/** More threads than this would pass the memory target; `threads` can still ask for them. */
const DEFAULT_MAX_THREADS = 4;
/** A worker takes about half of this to start, so shorter work is done alone. */
const WORTH_SHARING_MS = 100;

/** Tasks with one set of instructions. */
export interface Batch<Given extends Instructions> {
  phase: string;
  tasks: Task[];
  instructions: Given;
  /** The one that `src/worker.ts` names for these instructions. */
  handle: Handler<Given>;
  codebooks: Codebooks;
  /** What the members are read from. */
  archive?: ArchiveContents;
  /** These two get what a task gives out while it is done in order. */
  write?: Write;
  onLine?(task: Task, line: MatchingLine): void;
  /** Called in task order. */
  onOutcome(task: Task, outcome: Outcome<Given>): void | Promise<void>;
}

type AnyBatch = Pick<Batch<Instructions>, "instructions" | "codebooks" | "archive" | "write">;

/** A pack can hold a member back until its place comes; other output to a stream is not held. */
function mayWorkAhead({ instructions, write, archive }: AnyBatch): boolean {
  const workersCanRead = archive === undefined || archive.source.fd !== undefined;
  return workersCanRead && (write === undefined || instructions.action === "pack");
}

export class Scheduler {
  readonly #job: Job;
  readonly #pool: WorkerPool;
  readonly #spareSlots: SpareSlots = [];
  #briefed: AnyBatch | undefined;
  /** For the coming batch. */
  #hasWarmedUp = false;
  #doneCount = 0;

  /** Runs `work`, and then ends any workers that it made start. */
  static async with<Result>(job: Job, work: (scheduler: Scheduler) => Promise<Result>): Promise<Result> {
    const scheduler = new Scheduler(job);
    try {
      return await work(scheduler);
    } finally {
      await scheduler.#pool.finish(job);
    }
  }

  private constructor(job: Job) {
    this.#job = job;
    this.#pool = new WorkerPool(workerCountFor(job, DEFAULT_MAX_THREADS));
  }

  /** Starts the workers if these tasks call for them. Done early, that overlaps loading a codebook. */
  async warmUp(tasks: Task[], instructions: Instructions): Promise<void> {
    if (this.#hasWarmedUp) return;
    this.#hasWarmedUp = true;
    if (this.#pool.canStart && estimateMilliseconds(this.#job.disk, tasks, instructions) > WORTH_SHARING_MS)
      await this.#pool.start();
  }

  /** Round by round: first all that can be done ahead, then the rest and the outcomes, in order. */
  async run<Given extends Instructions>(batch: Batch<Given>): Promise<void> {
    const job = this.#job;
    if (batch.archive?.source.expect)
      await batch.archive.expect(batch.tasks.flatMap(({ member }) => member?.content ?? []));
    const worksAhead = mayWorkAhead(batch);
    if (worksAhead) await this.warmUp(batch.tasks, batch.instructions);
    this.#hasWarmedUp = false;
    this.#doneCount = 0;
    for (const task of batch.tasks) if (task.output !== undefined) task.rivalCount = job.outputNames.claim(task.output);
    job.progress(batch.phase, 0);
    for (const tasks of splitIntoRounds(batch.tasks, batch.instructions)) {
      const outcomes = worksAhead ? await this.#doAhead(batch, tasks) : [];
      for (let index = 0; index < tasks.length; index++) {
        const ahead = outcomes[index] ?? DEFERRED;
        const outcome = ahead === DEFERRED ? await this.#doInOrder(batch, tasks[index]) : ahead;
        const pausing = batch.onOutcome(tasks[index], outcome) ?? job.pause();
        if (pausing) await pausing;
      }
    }
    job.progress(batch.phase, 1);
  }

  async #doAhead<Given extends Instructions>(batch: Batch<Given>, tasks: Task[]): Promise<Round<Given>["outcomes"]> {
    const round = new Round<Given>(this.#pool, this.#job.disk, tasks);
    try {
      await this.#takePart(batch, round);
    } catch (error) {
      round.cancel();
      throw error;
    } finally {
      await round.end();
    }
    this.#doneCount += round.doneCount;
    return round.outcomes;
  }

  async #takePart<Given extends Instructions>(batch: Batch<Given>, round: Round<Given>): Promise<void> {
    const context = this.#contextFor(batch);
    const startTime = now();
    this.#brief(batch);
    round.inviteWorkers();
    for (const index of round.claim()) {
      round.settle(index, await perform(batch.handle, context, round.tasks[index]));
      this.#showProgress(batch, round.doneCount);
      throwIfAborted(this.#job.options.signal);
      // The estimate looked at only some of the files, and may have missed the large ones.
      if (this.#pool.canStart && round.outstanding > round.doneCount && now() - startTime > WORTH_SHARING_MS) {
        await this.#pool.start();
        this.#brief(batch);
        round.inviteWorkers();
      }
    }
  }

  async #doInOrder<Given extends Instructions>(batch: Batch<Given>, task: Task): Promise<Outcome<Given>> {
    const { disk, outputNames, options } = this.#job;
    const { write } = batch;
    const pool = this.#pool;
    const size = sizeOf(disk, task);
    const pace = new Pace(size);
    let bytesRead = 0;
    const inOrder: InOrderAccess = {
      outputNames,
      signal: options.signal,
      input: options.input,
      write: write && ((piece) => write(inFixedBuffer(piece))),
      onLine: (line) => batch.onLine?.(task, line),
      onRead: (count) => {
        bytesRead += count;
        if (size > 0) this.#showProgress(batch, Math.min(0.99, bytesRead / size));
      },
      spreadBlocks: (converter, room, emit) => {
        if (Math.max(size, bytesRead) <= largeBytes(batch.instructions)) return undefined;
        // A worker would load the member's part for itself.
        if (batch.archive && batch.archive.source.fd === undefined) return undefined;
        if (pool.canStart && pace.millisecondsLeft(bytesRead) > 2 * WORTH_SHARING_MS) void pool.start();
        if (pool.workers.length === 0) return undefined;
        this.#brief(batch);
        return new WorkerBlockSpreader(pool.workers, this.#spareSlots, converter, room, emit);
      },
    };
    const outcome = (await perform(batch.handle, this.#contextFor(batch, inOrder), task)) as Outcome<Given>;
    throwIfAborted(options.signal);
    this.#doneCount++;
    this.#showProgress(batch, 0);
    return outcome;
  }

  #contextFor<Given extends Instructions>(
    { instructions, codebooks, archive }: Batch<Given>,
    inOrder?: InOrderAccess,
  ): TaskContext<Given> {
    return { disk: this.#job.disk, codebooks, instructions, archive, inOrder, pause: () => this.#job.pause() };
  }

  #brief(batch: AnyBatch): void {
    const { instructions, codebooks, archive } = batch;
    if (this.#briefed === batch || this.#pool.workers.length === 0) return;
    this.#briefed = batch;
    const method = encodingMethod(instructions);
    const briefing: Briefing = {
      type: "briefing",
      instructions,
      codebooks: needsCodebook(method ?? {}) ? codebooks.share(method) : codebooks.whereabouts,
      archive:
        archive?.source.fd !== undefined
          ? { fd: archive.source.fd, length: archive.source.length, facts: archive.facts }
          : undefined,
    };
    for (const worker of this.#pool.workers) worker.post(briefing);
  }

  #showProgress({ phase, tasks }: Pick<Batch<Instructions>, "phase" | "tasks">, tasksInHand: number): void {
    this.#job.progress(phase, (this.#doneCount + tasksInHand) / tasks.length);
  }
}
