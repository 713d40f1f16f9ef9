// Reading by position, from a source that answers at once or later. A reader is written once, as a
// generator of the ranges that it needs, and either kind of source can drive it.

import { Buffer } from "../platform/buffer";
import { copyBytes } from "./buffers";

export interface ByteSource<Answer extends Buffer | Promise<Buffer> = Buffer | Promise<Buffer>> {
  readonly length: number;
  /** Fills `target`, and gives the part that it filled: all, unless the source ends first. */
  readInto(offset: number, target: Buffer): Answer;
  /** For a source whose reads are costly: these ranges will be read soon. */
  expect?(ranges: Range[]): Promise<void>;
  /** Where there is one, other threads can read through it all that has been expected. */
  readonly fd?: number;
}

export interface Range {
  offset: number;
  length: number;
}

/** Yields the arguments for `readInto`, and is resumed with the answer. */
export type Reading<Result> = Generator<{ offset: number; target: Buffer }, Result, Buffer>;

export function* readRange(offset: number, length: number): Reading<Buffer> {
  return yield { offset, target: Buffer.allocUnsafe(length) };
}

export function readNow<Result>(source: ByteSource<Buffer>, reading: Reading<Result>): Result {
  let step = reading.next();
  while (!step.done) step = reading.next(source.readInto(step.value.offset, step.value.target));
  return step.value;
}

/** Gives a promise only if the source does, so that a small member is read without the event loop. */
export function readSoon<Result>(
  source: ByteSource,
  reading: Reading<Result>,
  step = reading.next(),
): Result | Promise<Result> {
  for (let current = step; ; ) {
    if (current.done) return current.value;
    const answer = source.readInto(current.value.offset, current.value.target);
    if (answer instanceof Promise) return answer.then((bytes) => readSoon(source, reading, reading.next(bytes)));
    current = reading.next(answer);
  }
}

export function sourceOfBytes(bytes: Uint8Array): ByteSource<Buffer> {
  return {
    length: bytes.length,
    readInto: (offset, target) => {
      const range = bytes.subarray(offset, offset + target.length);
      copyBytes(target, range);
      return target.subarray(0, range.length);
    },
  };
}

export function endToEnd(lengths: number[], start: number): Range[] {
  let end = start;
  return lengths.map((length) => {
    end += length;
    return { offset: end - length, length };
  });
}
