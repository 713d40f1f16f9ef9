// Runs a job's tasks: on this thread and, when there is enough to do, on workers too.

import { availableParallelism } from "node:os";
import { dirname } from "node:path";
import { throwIfAborted } from "../../core/errors";
import { printable } from "../../core/text";
import { clearLeftByThreads } from "../../files/temporary";
import type { MatchingLine } from "../../search/lines";
import type { Codebooks } from "../codebooks";
import { type Job, now } from "../job";
import { needsCodebook } from "../tasks/converters";
import { perform } from "../tasks/perform";
import {
  DEFERRED,
  type InOrderAccess,
  type Instructions,
  largeBytes,
  type Outcome,
  type Task,
  type TaskContext,
} from "../tasks/task";
import type { Write } from "../types";
import { type SpareSlots, WorkerBlockSpreader } from "./block-spreader";
import { claimTasks } from "./messages";
import { WorkerPool } from "./pool";
import { estimateMilliseconds, Pace, sizeOf, splitIntoRounds } from "./workload";

/** More threads than this would pass the memory target; `threads` can still ask for them. */
const DEFAULT_MAX_THREADS = 4;
/** A worker takes about half of this to start, so shorter work is done alone. */
const WORTH_SHARING_MS = 100;

export interface Run {
  phase: string;
  tasks: Task[];
  instructions: Instructions;
  codebooks: Codebooks;
  /** Takes the output of tasks that have no output file, in task order. */
  write?: Write;
  onLine?(task: Task, line: MatchingLine): void;
  /** Called in task order. */
  onOutcome(task: Task, outcome: Outcome): void | Promise<void>;
}

type Outcomes = (Outcome | typeof DEFERRED | undefined)[];

export class Scheduler {
  readonly #job: Job;
  readonly #pool: WorkerPool;
  readonly #spareSlots: SpareSlots = [];
  #briefed: Run | undefined;
  /** For the coming run. */
  #hasWarmedUp = false;
  #doneCount = 0;

  /** Runs `work`, and then ends any workers that it made start. */
  static async with<Result>(job: Job, work: (scheduler: Scheduler) => Promise<Result>): Promise<Result> {
    const scheduler = new Scheduler(job);
    try {
      return await work(scheduler);
    } finally {
      await scheduler.#pool.close();
      const { failure } = scheduler.#pool;
      if (failure !== undefined)
        job.warn(
          "THREAD_FAILED",
          undefined,
          `a worker thread failed (${printable(failure)}), so the main thread did its share`,
        );
    }
  }

  private constructor(job: Job) {
    const threads = job.options.threads ?? Math.min(availableParallelism(), DEFAULT_MAX_THREADS);
    this.#job = job;
    this.#pool = new WorkerPool(job.disk.isReal ? threads - 1 : 0);
  }

  /** Starts the workers if these tasks call for them. Done early, that overlaps loading a codebook. */
  async warmUp(tasks: Task[], instructions: Instructions): Promise<void> {
    if (this.#hasWarmedUp) return;
    this.#hasWarmedUp = true;
    if (this.#pool.canStart && estimateMilliseconds(this.#job.disk, tasks, instructions) > WORTH_SHARING_MS)
      await this.#pool.start();
  }

  async run(run: Run): Promise<void> {
    const { instructions, write } = run;
    const mustKeepTurns = write !== undefined && !instructions.packs;
    if (!mustKeepTurns) await this.warmUp(run.tasks, instructions);
    this.#hasWarmedUp = false;
    this.#doneCount = 0;
    for (const task of run.tasks)
      if (task.output !== undefined) task.rivalCount = this.#job.outputNames.claim(task.output);
    this.#job.progress(run.phase, 0);
    for (const tasks of splitIntoRounds(run.tasks, instructions)) {
      const outcomes = mustKeepTurns ? [] : await this.#doRound(run, tasks);
      for (let index = 0; index < tasks.length; index++) {
        let outcome = outcomes[index];
        if (outcome === undefined || outcome === DEFERRED) outcome = await this.#doInOrder(run, tasks[index]);
        if (outcome.pieces) for (const piece of outcome.pieces) await write?.(piece);
        if (outcome.lines) for (const line of outcome.lines) run.onLine?.(tasks[index], line);
        const pausing = run.onOutcome(tasks[index], outcome) ?? this.#job.pause();
        if (pausing) await pausing;
      }
    }
    this.#job.progress(run.phase, 1);
  }

  #context({ instructions, codebooks }: Run, inOrder?: InOrderAccess): TaskContext {
    return { disk: this.#job.disk, codebooks, instructions, inOrder, pause: () => this.#job.pause() };
  }

  #brief(run: Run): void {
    const { instructions, codebooks } = run;
    if (this.#briefed === run || this.#pool.workers.length === 0) return;
    this.#briefed = run;
    const encodesWith = instructions.action === "compress" ? (instructions.method ?? {}) : undefined;
    const shared = needsCodebook(instructions) ? codebooks.share(encodesWith) : { path: codebooks.path };
    for (const worker of this.#pool.workers) worker.post({ type: "briefing", instructions, codebooks: shared });
  }

  #countDone(run: Run, count: number): void {
    this.#doneCount += count;
    this.#job.progress(run.phase, this.#doneCount / run.tasks.length);
  }

  async #doRound(run: Run, tasks: Task[]): Promise<Outcomes> {
    const pool = this.#pool;
    const outcomes: Outcomes = new Array(tasks.length);
    const claims = new Int32Array(new SharedArrayBuffer(4 * tasks.length));
    let outstanding = tasks.length;
    let wake = (): void => {};
    const settle = (index: number, outcome: Outcome | typeof DEFERRED): void => {
      outcomes[index] = outcome;
      outstanding--;
      if (outcome !== DEFERRED) this.#doneCount++;
    };
    pool.onOutcomes = (batch, refusals) => {
      for (const [refusal, path] of refusals) this.#job.disk.refusals.note(refusal, path);
      for (const [index, outcome] of batch) settle(index, outcome);
      wake();
    };
    const invite = (): void => {
      this.#brief(run);
      pool.workers.forEach((worker, rank, { length }) => {
        worker.post({ type: "round", tasks, claims, first: Math.floor(((rank + 1) * tasks.length) / (length + 1)) });
      });
    };
    const context = this.#context(run);
    const startTime = now();
    try {
      invite();
      for (const index of claimTasks({ claims, first: 0 })) {
        settle(index, await perform(context, tasks[index]));
        this.#countDone(run, 0);
        throwIfAborted(this.#job.options.signal);
        // The estimate looked at only some of the files, and may have missed the large ones.
        if (pool.canStart && outstanding > index && now() - startTime > WORTH_SHARING_MS)
          await pool.start().then(invite);
      }
    } catch (error) {
      pool.setInterrupted(true);
      for (const index of claimTasks({ claims, first: 0 })) settle(index, DEFERRED);
      throw error;
    } finally {
      while (outstanding > 0) {
        // There is no telling which tasks a dead worker had, so none may be at work when they are redone.
        if (pool.workers.some((worker) => worker.isDead)) {
          await pool.close();
          const unfinished = tasks.flatMap(({ output }, index) => (output && !outcomes[index] ? dirname(output) : []));
          for (const folder of new Set(unfinished)) clearLeftByThreads(this.#job.disk, folder, pool.threadTags);
          break;
        }
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      pool.setInterrupted(false);
    }
    return outcomes;
  }

  async #doInOrder(run: Run, task: Task): Promise<Outcome> {
    const { signal, input } = this.#job.options;
    const pool = this.#pool;
    const size = sizeOf(this.#job.disk, task);
    let bytesRead = 0;
    const pace = new Pace(size);
    const inOrder: InOrderAccess = {
      outputNames: this.#job.outputNames,
      signal,
      input,
      write: run.write,
      onLine: (line) => run.onLine?.(task, line),
      onRead: (count) => {
        bytesRead += count;
        if (size > 0)
          this.#job.progress(run.phase, (this.#doneCount + Math.min(0.99, bytesRead / size)) / run.tasks.length);
      },
      spreadBlocks: (converter, room, emit) => {
        if (Math.max(size, bytesRead) <= largeBytes(run.instructions)) return undefined;
        if (pool.canStart && pace.millisecondsLeft(bytesRead) > 2 * WORTH_SHARING_MS) void pool.start();
        this.#brief(run);
        return pool.workers.length > 0
          ? new WorkerBlockSpreader(pool.workers, this.#spareSlots, converter, room, emit)
          : undefined;
      },
    };
    const outcome = (await perform(this.#context(run, inOrder), task)) as Outcome;
    throwIfAborted(signal);
    this.#countDone(run, 1);
    return outcome;
  }
}
