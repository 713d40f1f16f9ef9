// A caller's data, in any of its forms, as bytes of our own.

import { cloneBytes, joined } from "../core/buffers";
import { ArchiverError, invalidArgument, throwIfAborted, withPath } from "../core/errors";
import { printable } from "../core/text";
import { Buffer } from "../platform/buffer";
import { bytesOf } from "./codebook";

/** A string counts as UTF-8. */
export type EntryData =
  Uint8Array | ArrayBuffer | string | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

type Steps<Value> = Pick<AsyncIterator<Value> | Iterator<Value>, "next" | "return">;

/**
 * A source may wait for ever, so this also ends with the signal. One that is left early is told so, but not waited for.
 * @internal
 */
export async function* untilAborted<Value>(steps: Steps<Value>, signal?: AbortSignal): AsyncGenerator<Value> {
  let isDone = false;
  let stop = (): void => {};
  const onAbort = (): void => stop();
  signal?.addEventListener("abort", onAbort);
  try {
    while (!isDone) {
      throwIfAborted(signal);
      const step = await new Promise<IteratorResult<Value> | undefined>((resolve, reject) => {
        stop = () => resolve(undefined);
        Promise.resolve(steps.next()).then(resolve, reject);
      });
      isDone = step?.done === true;
      if (step && !step.done) yield step.value;
    }
  } finally {
    signal?.removeEventListener("abort", onAbort);
    if (!isDone) (async () => steps.return?.())().catch(() => {});
  }
}

/** What a stream of Node's has besides. */
interface NodeStream {
  readableEnded: boolean;
  destroy(): unknown;
  on(event: "error", listener: () => void): unknown;
}

/**
 * A stream of Node's that fails with no listener ends the process. With one, its error waits until it is read.
 * @internal
 */
export function holdErrorOf(data: unknown): void {
  const stream = data as Partial<NodeStream> | undefined;
  if (stream?.readableEnded === false) stream.on?.("error", () => {});
}

/** A generator does not tell whether it has run. */
const begun = new WeakSet<object>();

function stepsOfIterable(data: AsyncIterable<unknown> & Partial<NodeStream>): Steps<unknown> {
  const steps = data[Symbol.asyncIterator]();
  if (data.readableEnded === true || begun.has(data))
    throw invalidArgument("its stream has been read already; give a new one");
  if (Object.is(steps, data)) begun.add(data);
  const end = async (): Promise<IteratorResult<unknown>> => {
    // The iterator would do this only after the chunk that it waits for.
    if (data.readableEnded === false) data.destroy?.();
    return (await steps.return?.()) ?? { done: true, value: undefined };
  };
  return { next: () => steps.next(), return: end };
}

/** By what it offers, as `instanceof` fails for objects from another realm. Safari's streams cannot be iterated. */
function stepsOf(data: unknown): Steps<unknown> {
  const offers = Object(data) as Partial<Blob & ReadableStream & AsyncIterable<unknown>>;
  if (typeof offers.getReader === "function") {
    const reader = offers.getReader() as ReadableStreamDefaultReader<unknown>;
    const cancel = (): Promise<IteratorResult<unknown>> => reader.cancel().then((value) => ({ done: true, value }));
    return { next: () => reader.read() as Promise<IteratorResult<unknown>>, return: cancel };
  }
  if (Symbol.asyncIterator in offers) return stepsOfIterable(data as AsyncIterable<unknown>);
  if (typeof offers.stream === "function") return stepsOf(offers.stream());
  throw invalidArgument(
    "a file needs data: a Uint8Array, an ArrayBuffer, a string, a Blob, or a stream of Uint8Arrays",
  );
}

/**
 * A copy, so that the caller may use its buffers again.
 * @internal
 */
export async function readEntryData(path: string, data: unknown, signal?: AbortSignal): Promise<Uint8Array> {
  try {
    if (typeof data === "string") return Buffer.from(data);
    if (ArrayBuffer.isView(data)) return cloneBytes(bytesOf(data as Uint8Array));
    if (Object.prototype.toString.call(data) === "[object ArrayBuffer]")
      return cloneBytes(new Uint8Array(data as ArrayBuffer));
    const pieces: Buffer[] = [];
    for await (const chunk of untilAborted(stepsOf(data), signal)) {
      if (!ArrayBuffer.isView(chunk)) throw invalidArgument("its stream must give Uint8Arrays; encode text first");
      pieces.push(cloneBytes(bytesOf(chunk as Uint8Array)));
    }
    return joined(pieces);
  } catch (cause) {
    if (cause instanceof ArchiverError) throw withPath(path, cause);
    const detail = printable(cause instanceof Error ? cause.message : String(cause));
    throw new ArchiverError("IO", `its data could not be read (${detail}); check its source`, { path, cause });
  }
}
