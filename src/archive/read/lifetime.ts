// What ends all the requests of an open archive: its closing, or the signal that it was opened with.

import { invalidArgument, throwIfAborted } from "../../core/errors";

export class Lifetime {
  readonly #callerSignal: AbortSignal | undefined;
  readonly #closing = new AbortController();
  readonly signal: AbortSignal = this.#closing.signal;

  constructor(callerSignal: AbortSignal | undefined) {
    throwIfAborted(callerSignal);
    this.#callerSignal = callerSignal;
    callerSignal?.addEventListener("abort", this.close);
  }

  readonly close = (): void => {
    this.#callerSignal?.removeEventListener("abort", this.close);
    this.#closing.abort(this.#callerSignal?.reason);
  };

  throwIfClosed(): void {
    throwIfAborted(this.#callerSignal);
    if (this.signal.aborted) throw invalidArgument("the archive has been closed");
  }
}
