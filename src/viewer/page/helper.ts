// The page's end of a worker.

import type { Calls, FromWorker, Progress, RequestOf, ResultOf, ToWorker } from "../shared/protocol";
import { notify } from "./notices";

/** The bundle of worker/main.ts, which the build puts here: a page on the disk may not load a worker from a file. */
declare const WORKER_SOURCE: string;

const WORKER_URL = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

interface CallOptions {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

interface Waiting extends CallOptions {
  resolve(result: never): void;
  reject(error: unknown): void;
}

/** Starts its worker when there is a call for it. */
export class Helper {
  readonly #waiting = new Map<number, Waiting>();
  readonly #onAbort: "ask" | "terminate";
  #worker: Worker | undefined;
  #lastId = 0;

  /** Asking keeps what the worker has loaded. Terminating also stops one that no longer listens, and all its calls. */
  constructor(onAbort: "ask" | "terminate") {
    this.#onAbort = onAbort;
  }

  call<Name extends keyof Calls>(
    name: Name,
    request: RequestOf<Name>,
    options: CallOptions = {},
  ): Promise<ResultOf<Name>> {
    const { signal } = options;
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      this.#worker ??= this.#start();
      this.#worker.postMessage({ id, name, request } satisfies ToWorker);
      this.#waiting.set(id, { ...options, resolve, reject });
      signal?.addEventListener("abort", () => {
        if (!this.#waiting.delete(id)) return;
        reject(signal.reason);
        if (this.#onAbort === "terminate") this.terminate();
        else this.#worker?.postMessage({ id, cancel: true } satisfies ToWorker);
      });
    });
  }

  terminate(reason = "it was stopped"): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const { reject } of this.#waiting.values()) reject(new Error(reason));
    this.#waiting.clear();
  }

  #start(): Worker {
    const worker = new Worker(WORKER_URL);
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.#receive(data);
    worker.onerror = ({ message = "it did not start" }) =>
      this.terminate(`the viewer's worker failed (${message}); try a newer browser, or the \`archiver\` command`);
    return worker;
  }

  #receive(message: FromWorker): void {
    for (const warning of message.warnings) notify("warning", `Warning: ${warning}`);
    const waiting = this.#waiting.get(message.id);
    if ("progress" in message) {
      waiting?.onProgress?.(message.progress);
      return;
    }
    this.#waiting.delete(message.id);
    if ("result" in message) waiting?.resolve(message.result as never);
    else waiting?.reject(new Error(message.failure));
  }
}
