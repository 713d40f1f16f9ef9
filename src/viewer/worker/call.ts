import type { Progress } from "../shared/protocol";

/** What a worker's function has of the call that it serves. */
export interface Call {
  signal: AbortSignal;
  /** Cheap to call often. */
  report(progress: Progress): void;
}

/** Leaving the loop cancels the stream. Not every browser can iterate over one. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  // A stream that has failed refuses to be cancelled, with the error that reading has already thrown.
  const cancel = (): void => void reader.cancel().catch(() => {});
  signal?.addEventListener("abort", cancel);
  try {
    for (;;) {
      signal?.throwIfAborted();
      const { done, value } = await reader.read();
      signal?.throwIfAborted();
      if (done) return;
      yield value;
    }
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}
