// Runs a job's tasks: on this thread and, when there is enough to do, on workers too.

import { dirname } from "node:path";
import { throwIfAborted } from "../../core/errors";
import { inFixedBuffer } from "../../core/room";
import type { Codebooks, SharedCodebooks } from "../codebooks";
import type { Job } from "../job";
import { needsCodebook } from "../tasks/converters";
import type { Instructions } from "../tasks/instructions";
import { encodingMethod, largeBytes } from "../tasks/instructions";
import type { MatchingLine, Outcome } from "../tasks/outcome";
import { DEFERRED } from "../tasks/outcome";
import { perform } from "../tasks/perform";
import type { Handler, InOrderAccess, Task, TaskContext } from "../tasks/task";
import type { Write } from "../types";
import { type Briefing, JobThreads } from "./job-threads";
import { estimateMilliseconds, Pace, sizeOf, splitIntoRounds } from "./workload";

/** Tasks with one set of instructions. */
export interface Batch<Given extends Instructions> {
  phase: string;
  tasks: Task[];
  instructions: Given;
  /** The one that `src/worker.ts` names for these instructions. */
  handle: Handler<Given>;
  codebooks: Codebooks;
  /** For the progress: files of this phase that needed no task. */
  doneBefore?: number;
  /** The most whose outcomes are held at once. */
  tasksPerRound?: number;
  /** These two get what a task gives out while it is done in order. */
  write?: Write;
  onLine?(task: Task, line: MatchingLine): void;
  /** Called in task order. */
  onOutcome(task: Task, outcome: Outcome<Given>): void | Promise<void>;
}

export interface BatchBriefing {
  instructions: Instructions;
  codebooks: SharedCodebooks;
}

export function briefingFor(instructions: Instructions, codebooks: Codebooks): Briefing {
  const method = encodingMethod(instructions);
  const describe = (): BatchBriefing => ({
    instructions,
    codebooks: needsCodebook(method ?? {}) ? codebooks.share(method) : codebooks.whereabouts,
  });
  return { service: "batch", describe };
}

type Ahead<Given extends Instructions> = Outcome<Given> | typeof DEFERRED;

export class Scheduler {
  readonly threads: JobThreads;
  readonly #job: Job;
  /** For the coming batch. */
  #hasWarmedUp = false;
  #doneCount = 0;

  /** Runs `work`, and then ends any workers that it made start. */
  static with<Result>(job: Job, work: (scheduler: Scheduler) => Promise<Result>): Promise<Result> {
    return JobThreads.with(job, (threads) => work(new Scheduler(job, threads)));
  }

  private constructor(job: Job, threads: JobThreads) {
    this.#job = job;
    this.threads = threads;
  }

  /** Starts the workers if these tasks call for them. */
  async warmUp(tasks: Task[], instructions: Instructions): Promise<void> {
    if (this.#hasWarmedUp) return;
    this.#hasWarmedUp = true;
    await this.threads.startFor(() => estimateMilliseconds(this.#job.disk, tasks, instructions));
  }

  /** Round by round: first all that can be done ahead, then the rest and the outcomes, in order. */
  async run<Given extends Instructions>(batch: Batch<Given>): Promise<void> {
    const job = this.#job;
    const briefing = briefingFor(batch.instructions, batch.codebooks);
    // A pack can hold a member back until its place comes; other output to a stream is not held.
    const worksAhead = batch.write === undefined || batch.instructions.action === "pack";
    if (worksAhead) await this.warmUp(batch.tasks, batch.instructions);
    this.#hasWarmedUp = false;
    this.#doneCount = batch.doneBefore ?? 0;
    for (const task of batch.tasks)
      if (task.output !== undefined) task.rivalCount ??= job.outputNames.claim(task.output);
    this.#showProgress(batch, 0);
    for (const tasks of splitIntoRounds(batch.tasks, batch.instructions, batch.tasksPerRound)) {
      const outcomes = worksAhead ? await this.#doAhead(batch, briefing, tasks) : [];
      for (let index = 0; index < tasks.length; index++) {
        const ahead = outcomes[index] ?? DEFERRED;
        const outcome = ahead === DEFERRED ? await this.#doInOrder(batch, briefing, tasks[index]) : ahead;
        const pausing = batch.onOutcome(tasks[index], outcome) ?? job.pause();
        if (pausing) await pausing;
      }
    }
    job.progress(batch.phase, 1);
  }

  /** A task that a dead worker had claimed gets no outcome. */
  async #doAhead<Given extends Instructions>(
    batch: Batch<Given>,
    briefing: Briefing,
    tasks: Task[],
  ): Promise<(Ahead<Given> | undefined)[]> {
    const context = this.#contextFor(batch);
    const outcomes = new Array<Ahead<Given> | undefined>(tasks.length);
    await this.threads.share<Ahead<Given>>(
      briefing,
      {
        count: tasks.length,
        service: "tasks",
        describe: () => tasks,
        doHere: (index) => {
          this.#showProgress(batch, 0);
          return perform(batch.handle, context, tasks[index]);
        },
        onResult: (index, outcome) => {
          outcomes[index] = outcome;
          if (outcome !== DEFERRED) this.#doneCount++;
        },
      },
      () => tasks.flatMap(({ output }, index) => (output && !outcomes[index] ? dirname(output) : [])),
    );
    return outcomes;
  }

  async #doInOrder<Given extends Instructions>(
    batch: Batch<Given>,
    briefing: Briefing,
    task: Task,
  ): Promise<Outcome<Given>> {
    const { disk, outputNames, options } = this.#job;
    const { write } = batch;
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
        // Blocks are shared with more waiting than files, so it takes twice the work to pay.
        void this.threads.startFor(() => pace.millisecondsLeft(bytesRead) / 2);
        return this.threads.spreadBlocks(briefing, converter, room, emit);
      },
    };
    const outcome = (await perform(batch.handle, this.#contextFor(batch, inOrder), task)) as Outcome<Given>;
    throwIfAborted(options.signal);
    this.#doneCount++;
    this.#showProgress(batch, 0);
    return outcome;
  }

  #contextFor<Given extends Instructions>(
    { instructions, codebooks }: Batch<Given>,
    inOrder?: InOrderAccess,
  ): TaskContext<Given> {
    return { disk: this.#job.disk, codebooks, instructions, inOrder, pause: () => this.#job.pause() };
  }

  #showProgress(
    { phase, tasks, doneBefore = 0 }: Pick<Batch<Instructions>, "phase" | "tasks" | "doneBefore">,
    tasksInHand: number,
  ): void {
    this.#job.progress(phase, (this.#doneCount + tasksInHand) / (doneBefore + tasks.length || 1));
  }
}
