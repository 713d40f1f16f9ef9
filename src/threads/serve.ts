// What a worker thread does for as long as it lives: it answers calls, one after the other.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { throwIfAborted } from "../core/errors";
import type { Answer, Call, WorkerData } from "./pool";

export type Service<Request = never> = (request: Request, sendPartial: (value: unknown) => void) => unknown;

export function setupOfThisWorker<Setup>(): Setup {
  return (workerData as WorkerData<Setup>).setup;
}

/** Throws while the main thread wants the work in hand given up. */
export function pauseInWorker(): undefined {
  throwIfAborted({ aborted: Atomics.load((workerData as WorkerData<unknown>).stopFlag, 0) !== 0 });
  return undefined;
}

/** A service that throws ends the thread. `takeNotes` is asked with each answer. */
export function serve<Notes>(services: Record<string, Service>, takeNotes: () => Notes): void {
  const port = parentPort as MessagePort;
  const send = (answer: Answer<Notes>): void => port.postMessage(answer);
  const sendPartial = (value: unknown): void => send({ type: "partial", value, notes: takeNotes() });
  let work = Promise.resolve();
  port.on("message", ({ service, request }: Call) => {
    work = work.then(async () => {
      const value = await services[service](request as never, sendPartial);
      send({ type: "last", value, notes: takeNotes() });
    });
  });
  send({ type: "ready" });
}
