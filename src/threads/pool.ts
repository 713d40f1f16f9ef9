// Worker threads, and calls to the services that they offer. Nothing here knows what those do.

import type { Worker } from "node:worker_threads";
import { WORKER_SCRIPT } from "./worker-script";

/** Little garbage outlives a file, so a small young generation saves memory at no cost in time. */
const YOUNG_GENERATION_MB = 4;

export interface WorkerData<Setup> {
  /** One integer, set while the work in hand is to be given up. */
  stopFlag: Int32Array;
  setup: Setup;
}

export interface Call {
  service: string;
  request: unknown;
}

/** Calls are answered in the order in which they were made. Any number of partial answers may come first. */
export type Answer<Notes> = { type: "ready" } | { type: "partial" | "last"; value: unknown; notes: Notes };

export interface PoolOwner<Notes> {
  /** For each worker that starts. */
  newSetup(): unknown;
  /** What a worker has to say besides its answers. */
  onNotes(notes: Notes): void;
}

interface Waiter {
  onPartial?(value: unknown): void;
  onLast(value: unknown): void;
}

/** One worker thread. If it dies, each call gets no answer, and its work is left for the main thread. */
export class WorkerThread {
  isReady = false;
  isDead = false;
  #isStopping = false;
  readonly #worker: Worker;
  readonly #waiters: Waiter[] = [];

  constructor(worker: Worker, onNotes: (notes: never) => void, onFailure: (cause: unknown) => void) {
    this.#worker = worker;
    worker.on("message", (answer: Answer<never>) => {
      this.isReady = true;
      if (answer.type === "ready") return;
      onNotes(answer.notes);
      if (answer.type === "partial") this.#waiters[0].onPartial?.(answer.value);
      else this.#waiters.shift()?.onLast(answer.value);
    });
    worker.on("error", onFailure);
    worker.on("exit", () => {
      if (!this.#isStopping) onFailure("it ended early");
      this.isDead = true;
      this.isReady = false;
      for (const waiter of this.#waiters.splice(0)) waiter.onLast(undefined);
    });
  }

  get callsInHand(): number {
    return this.#waiters.length;
  }

  call<Reply, Part = never>(
    service: string,
    request: unknown,
    onPartial?: (part: Part) => void,
  ): Promise<Reply | undefined> {
    if (this.isDead) return Promise.resolve(undefined);
    this.#worker.postMessage({ service, request } satisfies Call);
    return new Promise((onLast) => this.#waiters.push({ onPartial, onLast } as Waiter));
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#worker.terminate();
  }
}

/** None starts until it is asked for. */
export class WorkerPool<Notes = unknown> {
  readonly workers: WorkerThread[] = [];
  /** Why the first worker to fail did. */
  failure: string | undefined;
  readonly #owner: PoolOwner<Notes>;
  readonly #stopFlag = new Int32Array(new SharedArrayBuffer(4));
  #unstarted: number;

  constructor(workerCount: number, owner: PoolOwner<Notes>) {
    this.#unstarted = workerCount;
    this.#owner = owner;
  }

  get canStart(): boolean {
    return this.#unstarted > 0;
  }

  async start(): Promise<void> {
    const { Worker } = await import("node:worker_threads");
    for (; this.#unstarted > 0; this.#unstarted--) {
      try {
        // Taking over the worker's output streams spares this thread from opening its own.
        const worker = new Worker(WORKER_SCRIPT.pathOrSource, {
          workerData: { stopFlag: this.#stopFlag, setup: this.#owner.newSetup() } satisfies WorkerData<unknown>,
          eval: WORKER_SCRIPT.isSource,
          execArgv: [],
          stdout: true,
          stderr: true,
          resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
        });
        this.workers.push(new WorkerThread(worker, this.#owner.onNotes, this.#noteFailure));
      } catch (error) {
        // Threads are only a speed-up: out of descriptors or memory, the work goes on without.
        this.#noteFailure(error);
      }
    }
  }

  readonly #noteFailure = (cause: unknown): void => {
    this.failure ??= (cause instanceof Error ? cause.message : String(cause)).split("\n")[0];
  };

  setInterrupted(isInterrupted: boolean): void {
    Atomics.store(this.#stopFlag, 0, Number(isInterrupted));
  }

  /** Only when no worker has anything to clear up. */
  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }
}
