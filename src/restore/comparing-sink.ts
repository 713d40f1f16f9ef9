import { about } from "../files/io-errors";
import type { FileSource } from "../files/source";
import type { Sink } from "./target";

/** Compares what it is given with a file, which it closes. */
export class ComparingSink<Result> implements Sink<Result> {
  /** They differ. */
  isDone: boolean;
  readonly #file: FileSource;
  readonly #verdict: (isSame: boolean) => Result;
  #offset = 0;

  constructor(file: FileSource, size: number, verdict: (isSame: boolean) => Result) {
    this.#file = file;
    this.#verdict = verdict;
    this.isDone = file.length !== size;
  }

  write(piece: Uint8Array): void {
    this.isDone ||= !about(this.#file.path, () => this.#file.hasAt(this.#offset, piece));
    this.#offset += piece.length;
  }

  end(): Result {
    return this.#verdict(!this.isDone);
  }

  close(): boolean {
    try {
      this.#file.close();
    } catch {
      // Nothing was written to it.
    }
    return true;
  }
}
