// A stretch of tasks that all threads work on at once. Each takes those that it is the first to claim.

import { dirname } from "node:path";
import type { Disk } from "../../files/disk";
import { clearLeftByThreads } from "../../files/temporary";
import type { Instructions } from "../tasks/instructions";
import type { Outcome } from "../tasks/outcome";
import { DEFERRED } from "../tasks/outcome";
import type { Task } from "../tasks/task";
import { type Claims, claimsFor, claimTasks } from "./claims";
import type { WorkerPool } from "./pool";

export class Round<Given extends Instructions> {
  readonly tasks: Task[];
  /** By task. One that a dead worker had claimed has none. */
  readonly outcomes: (Outcome<Given> | typeof DEFERRED | undefined)[];
  /** Those that have an outcome, and so not the deferred. */
  doneCount = 0;
  readonly #pool: WorkerPool;
  readonly #disk: Disk;
  readonly #claims: Claims;
  #outstanding: number;
  #wake = (): void => {};

  constructor(pool: WorkerPool, disk: Disk, tasks: Task[]) {
    this.tasks = tasks;
    this.outcomes = new Array(tasks.length);
    this.#pool = pool;
    this.#disk = disk;
    this.#claims = claimsFor(tasks);
    this.#outstanding = tasks.length;
    pool.onOutcomes = (message) => {
      const { outcomes = [], refusals = [], repairedPaths = [] } = message ?? {};
      for (const path of repairedPaths) disk.repairedPaths.add(path);
      for (const [refusal, path] of refusals) disk.refusals.note(refusal, path);
      for (const [index, outcome] of outcomes) this.settle(index, outcome as Outcome<Given> | typeof DEFERRED);
      this.#wake();
    };
  }

  get outstanding(): number {
    return this.#outstanding;
  }

  inviteWorkers(): void {
    const { tasks } = this;
    this.#pool.workers.forEach((worker, rank, { length }) => {
      worker.post({ type: "round", tasks, claims: this.#claims, startShare: (rank + 1) / (length + 1) });
    });
  }

  /** The main thread's share. Each must be settled. */
  claim(): Generator<number> {
    return claimTasks(this.#claims, 0);
  }

  settle(index: number, outcome: Outcome<Given> | typeof DEFERRED): void {
    this.outcomes[index] = outcome;
    this.#outstanding--;
    if (outcome !== DEFERRED) this.doneCount++;
  }

  /** Takes what is left away from the workers, and stops the tasks that they are on. */
  cancel(): void {
    this.#pool.setInterrupted(true);
    for (const index of this.claim()) this.settle(index, DEFERRED);
  }

  /** Waits until no worker has a task. */
  async end(): Promise<void> {
    const pool = this.#pool;
    while (this.#outstanding > 0 && !pool.workers.some((worker) => worker.isDead)) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (this.#outstanding > 0) await this.#clearUpAfterDeadWorker();
    pool.setInterrupted(false);
  }

  /** There is no telling which tasks it had, so no worker may be at work when they are done again. */
  async #clearUpAfterDeadWorker(): Promise<void> {
    await this.#pool.close();
    const folders = this.tasks.flatMap(({ output }, index) => (output && !this.outcomes[index] ? dirname(output) : []));
    for (const folder of new Set(folders)) clearLeftByThreads(this.#disk, folder, this.#pool.threadTags);
  }
}
