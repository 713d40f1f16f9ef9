// Writes bits, most significant first, to one stream at a time. Callers watch `bytesWritten`.
//
// Its place is in module variables, as the reader's is. The host may write one stream in many calls, but runs
// nothing else on this kernel between `openWriter` and `closeWriter`.

import { bitLength } from "../format";
import { Bytes, reverseBytes } from "./memory";

let pending: u64 = 0;
let pendingBits: i32 = 0;
let streamStart: usize = 0;
let nextByte: usize = 0;

export function openWriter(stream: Bytes): void {
  pending = 0;
  pendingBits = 0;
  streamStart = stream.addressOf(0);
  nextByte = streamStart;
}

/** `value` fits in `count` bits. */
export function writeBits(value: i32, count: i32): void {
  pending = (pending << (<u64>count)) | <u64>(<u32>value);
  const total = pendingBits + count;
  store<u64>(nextByte, reverseBytes(pending << (<u64>(64 - total))));
  nextByte += <usize>(total >> 3);
  pendingBits = total & 7;
}

/** A code word holds its bits above a five-bit length. */
export function writeCodeWord(codeWord: i32): void {
  writeBits(codeWord >>> 5, codeWord & 31);
}

export function writeGamma(value: i32): void {
  writeBits(value + 1, 2 * bitLength(value + 1) - 1);
}

export function bytesWritten(): i32 {
  return <i32>(nextByte - streamStart);
}

/** Writes the closing one bit and its padding; returns the stream's length. */
export function closeWriter(): i32 {
  writeBits(1, 1);
  return bytesWritten() + (pendingBits > 0 ? 1 : 0);
}
