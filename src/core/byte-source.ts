// Reading by position, from a source that answers at once or later. A reader is written once, as a
// generator of the ranges that it needs, and either kind of source can drive it.

import { Buffer } from "../platform/buffer";

export interface ByteSource<Answer extends Buffer | Promise<Buffer> = Buffer | Promise<Buffer>> {
  readonly length: number;
  /** Gives the part of `target` that it filled: all, unless the source ends first. */
  readInto(offset: number, target: Buffer): Answer;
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

export async function readAwaiting<Result>(source: ByteSource, reading: Reading<Result>): Promise<Result> {
  let step = reading.next();
  while (!step.done) step = reading.next(await source.readInto(step.value.offset, step.value.target));
  return step.value;
}
