import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import { printable } from "../../core/text";
import { newThreadTag } from "../../files/temporary";
import type { Block } from "../../format/blocks";
import type { Job } from "../job";
import type { PartOutcome } from "../tasks/learn-part";
import type { BlockRequest, FromWorker, OutcomesMessage, PartRequest, ToWorker, WorkerData } from "./messages";
import { WORKER_SCRIPT } from "./worker-script";

/** Little garbage outlives a file, so a small young generation saves memory at no cost in time. */
const YOUNG_GENERATION_MB = 4;

/** Besides the main thread. A file system that the caller gave cannot be reached from others. */
export function workerCountFor({ disk, options }: Job, mostThreadsByDefault: number): number {
  return disk.isReal ? (options.threads ?? Math.min(availableParallelism(), mostThreadsByDefault)) - 1 : 0;
}

/** One worker thread. If it dies, whatever it had taken on is left for the main thread. */
export class WorkerThread {
  isReady = false;
  isDead = false;
  #isStopping = false;
  readonly #worker: Worker;
  readonly #blockReplies: ((block: Block | undefined) => void)[] = [];
  #partReply: ((outcome: PartOutcome | undefined) => void) | undefined;

  constructor(worker: Worker, pool: WorkerPool) {
    this.#worker = worker;
    worker.on("message", (message: FromWorker) => {
      if (message.type === "ready") this.isReady = true;
      else if (message.type === "block") this.#blockReplies.shift()?.(message.block);
      else if (message.type === "part") this.#partReply?.(message.outcome);
      else pool.onOutcomes(message);
    });
    worker.on("error", (error) => pool.noteFailure(error));
    worker.on("exit", () => {
      if (!this.#isStopping) pool.noteFailure("it ended early");
      this.isDead = true;
      this.isReady = false;
      for (const reply of this.#blockReplies.splice(0)) reply(undefined);
      this.#partReply?.(undefined);
      pool.onOutcomes();
    });
  }

  get blocksInHand(): number {
    return this.#blockReplies.length;
  }

  post(message: ToWorker): void {
    this.#worker.postMessage(message);
  }

  codeBlock(request: BlockRequest): Promise<Block | undefined> {
    this.post(request);
    return new Promise((resolve) => this.#blockReplies.push(resolve));
  }

  /** One at a time. */
  learnPart(request: PartRequest): Promise<PartOutcome | undefined> {
    this.post(request);
    return new Promise((resolve) => {
      this.#partReply = resolve;
    });
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#worker.terminate();
  }
}

/** The worker threads of one job. None starts until it is asked for. */
export class WorkerPool {
  readonly workers: WorkerThread[] = [];
  readonly threadTags: string[] = [];
  /** Why the first worker to fail did. */
  #failure: string | undefined;
  /** Also called, with none, when a worker dies. */
  onOutcomes: (message?: OutcomesMessage) => void = () => {};
  #unstarted: number;
  readonly #stopFlag = new Int32Array(new SharedArrayBuffer(4));

  constructor(workerCount: number) {
    this.#unstarted = workerCount;
  }

  get canStart(): boolean {
    return this.#unstarted > 0;
  }

  async start(): Promise<void> {
    const { Worker } = await import("node:worker_threads");
    for (; this.#unstarted > 0; this.#unstarted--) {
      const workerData: WorkerData = { stopFlag: this.#stopFlag, threadTag: newThreadTag() };
      this.threadTags.push(workerData.threadTag);
      try {
        // Taking over the worker's output streams spares this thread from opening its own.
        const options = {
          workerData,
          eval: WORKER_SCRIPT.isSource,
          execArgv: [],
          stdout: true,
          stderr: true,
          resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
        };
        this.workers.push(new WorkerThread(new Worker(WORKER_SCRIPT.pathOrSource, options), this));
      } catch (error) {
        // Threads are only a speed-up: out of descriptors or memory, the job goes on without.
        this.noteFailure(error);
      }
    }
  }

  noteFailure(cause: unknown): void {
    this.#failure ??= (cause instanceof Error ? cause.message : String(cause)).split("\n")[0];
  }

  /** While set, the tasks in progress give up at their next block. */
  setInterrupted(isInterrupted: boolean): void {
    Atomics.store(this.#stopFlag, 0, Number(isInterrupted));
  }

  /** Only when no worker has a task that writes. */
  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }

  /** Closes it, and tells the job if a worker has failed. */
  async finish(job: Job): Promise<void> {
    await this.close();
    if (this.#failure === undefined) return;
    const notice = `a worker thread failed (${printable(this.#failure)}), so the main thread did its share`;
    job.warn("THREAD_FAILED", undefined, notice);
  }
}
