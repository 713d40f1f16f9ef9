import { forCaller } from "../../platform/buffer";
import type { PlainBytes } from "../../platform/plain-bytes";

const WAITING_BYTES = 1 << 16;

type Chunk = Uint8Array | string;
type Pieces = Iterable<Buffer> | AsyncIterable<Buffer>;

export interface Conversion {
  push(chunk: Chunk): Pieces;
  end(): Pieces;
}

interface Step {
  /** How many chunks must have been converted before it. */
  afterChunks: number;
  start(): void;
  cancel(reason: unknown): void;
}

/**
 * Not a TransformStream, which cannot stop within a chunk: one small chunk may hold gigabytes of output, and here each
 * block waits until the reader wants it.
 */
export class StreamPair {
  readonly readable: ReadableStream<PlainBytes>;
  readonly writable: WritableStream<Chunk>;
  #output!: ReadableStreamDefaultController<PlainBytes>;
  #input!: WritableStreamDefaultController;
  #wake = (): void => {};
  #failure: { reason: unknown } | undefined;
  #lastWork: Promise<void> = Promise.resolve();
  #writtenChunks = 0;
  #begunChunks = 0;
  #isEnding = false;
  readonly #waitingSteps: Step[] = [];

  constructor(conversion: Conversion) {
    this.readable = new ReadableStream<PlainBytes>(
      {
        start: (controller) => {
          this.#output = controller;
        },
        pull: () => this.#wake(),
        cancel: (reason) => this.#fail(reason),
      },
      { highWaterMark: WAITING_BYTES, size: ({ length }) => length },
    );
    this.writable = new WritableStream<Chunk>(
      {
        start: (controller) => {
          this.#input = controller;
          // `abort` itself is called only once the write in hand has ended, and that may be waiting for the reader.
          controller.signal?.addEventListener("abort", () =>
            queueMicrotask(() => this.#fail(controller.signal.reason)),
          );
        },
        write: (chunk) => {
          const work = this.#give(() => conversion.push(chunk));
          this.#begunChunks++;
          while (this.#waitingSteps[0]?.afterChunks <= this.#begunChunks) this.#waitingSteps.shift()?.start();
          return work;
        },
        close: async () => {
          this.#isEnding = true;
          await this.#give(() => conversion.end());
          this.#throwIfFailed();
          this.#output.close();
        },
        abort: (reason) => this.#fail(reason),
      },
      // The one sign of a chunk that is still in the stream's own queue.
      { size: () => Math.sign(++this.#writtenChunks) },
    );
  }

  /** Gives these pieces out after those of every chunk that has been written by now. After the end it only waits. */
  afterWrites(pieces: () => Pieces): Promise<void> {
    if (this.#isEnding || this.#failure) return this.#give(() => []);
    if (this.#begunChunks === this.#writtenChunks) return this.#give(pieces);
    return new Promise((resolve, cancel) => {
      this.#waitingSteps.push({ afterChunks: this.#writtenChunks, start: () => resolve(this.#give(pieces)), cancel });
    });
  }

  #give(pieces: () => Pieces): Promise<void> {
    const work = this.#lastWork.then(async () => {
      this.#throwIfFailed();
      for await (const piece of pieces()) {
        while ((this.#output.desiredSize ?? 0) <= 0 && !this.#failure) {
          await new Promise<void>((resolve) => {
            this.#wake = resolve;
          });
        }
        this.#throwIfFailed();
        if (piece.length > 0) this.#output.enqueue(forCaller(piece));
      }
    });
    this.#lastWork = work.catch((error: unknown) => this.#fail(error));
    return work;
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.reason;
  }

  #fail(reason: unknown): void {
    if (this.#failure) return;
    this.#failure = { reason };
    this.#output.error(reason);
    this.#input.error(reason);
    for (const step of this.#waitingSteps.splice(0)) step.cancel(reason);
    this.#wake();
  }
}
