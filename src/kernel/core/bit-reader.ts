// Reads bits, most significant first, from one stream at a time. Reading past the end yields
// arbitrary bits but stays in bounds; `bitsLeft` then turns negative, which callers check.
//
// Its place is in module variables, which each thread has for itself. It needs no owner: a stream is opened and
// finished within one call from the host. As a record it would be one more argument of every read of a code.

import { Fault } from "../faults";
import { refuse } from "./host";
import { Bytes, reverseBytes } from "./memory";

let window: u64 = 0;
let windowBits: i32 = 0;
let nextByte: usize = 0;
let streamEnd: usize = 0;
let closingBits: i32 = 0;

/** A stream closes with a one bit and then zeros up to the byte boundary. */
export function openReader(stream: Bytes, length: i32): void {
  if (length === 0 || stream[length - 1] === 0) refuse(Fault.BadEnding);
  closingBits = ctz(stream[length - 1]) + 1;
  window = 0;
  windowBits = 0;
  nextByte = stream.addressOf(0);
  streamEnd = stream.addressOf(length);
}

export function bitsLeft(): i32 {
  return ((<i32>(streamEnd - nextByte)) << 3) + windowBits - closingBits;
}

export function closeReader(): void {
  if (bitsLeft() !== 0) refuse(Fault.BadEnding);
}

/** Takes up a stream where it was left for another, when `bitsLeft` gave `left`: not negative. */
export function reopenReader(stream: Bytes, length: i32, left: i32): void {
  openReader(stream, length);
  const bitsRead = bitsLeft() - left;
  nextByte += <usize>(bitsRead >> 3);
  readBits(bitsRead & 7);
}

/** Makes at least 56 bits available to `peekBits` and `takeBits`. */
export function refill(): void {
  window |= reverseBytes(load<u64>(min(nextByte, streamEnd))) >> <u64>windowBits;
  nextByte += <usize>((63 - windowBits) >> 3);
  windowBits |= 56;
}

/** `count` is at least one. */
export function peekBits(count: i32): i32 {
  return <i32>(window >> <u64>(64 - count));
}

export function skipBits(count: i32): void {
  window <<= <u64>count;
  windowBits -= count;
}

export function takeBits(count: i32): i32 {
  // Two shifts, because a single shift by 64 would not give the zero that `count` 0 needs.
  const value = <i32>((window >> 1) >> <u64>(63 - count));
  skipBits(count);
  return value;
}

export function readBits(count: i32): i32 {
  refill();
  return takeBits(count);
}

/** An Elias gamma code of the value plus one. */
export function readGamma(): i32 {
  refill();
  const zeros = <i32>clz(window);
  if (zeros > 27) refuse(Fault.BadNumber);
  skipBits(zeros);
  return takeBits(zeros + 1) - 1;
}
