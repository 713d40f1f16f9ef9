// What ends the requests of an open archive: its closing, or the signal of the call whose turn it is.

import { invalidArgument, throwIfAborted } from "../../core/errors";

export class Lifetime {
  readonly #callerSignal: AbortSignal | undefined;
  #turn = new AbortController();
  #isClosed = false;

  constructor(callerSignal: AbortSignal | undefined) {
    throwIfAborted(callerSignal);
    this.#callerSignal = callerSignal;
    callerSignal?.addEventListener("abort", this.close);
  }

  /** For a request that starts now. */
  get signal(): AbortSignal {
    return this.#turn.signal;
  }

  readonly close = (): void => {
    this.#isClosed = true;
    this.#callerSignal?.removeEventListener("abort", this.close);
    this.#turn.abort(this.#callerSignal?.reason);
  };

  throwIfClosed(): void {
    throwIfAborted(this.#callerSignal);
    if (this.#isClosed) throw invalidArgument("the archive has been closed");
  }

  /** One at a time. */
  async during<Result>(signal: AbortSignal | undefined, work: () => Result | Promise<Result>): Promise<Result> {
    const stop = (): void => this.#turn.abort(signal?.reason);
    this.throwIfClosed();
    throwIfAborted(signal);
    if (this.#turn.signal.aborted) this.#turn = new AbortController();
    signal?.addEventListener("abort", stop);
    try {
      return await work();
    } finally {
      signal?.removeEventListener("abort", stop);
    }
  }
}
