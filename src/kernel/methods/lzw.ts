// LZW. Codes below 256 are bytes, 256 empties the dictionary, and the n-th code since then also
// defines entry FIRST_ENTRY + n: its own string plus the byte that follows.

import { closeReader, openReader, readBits } from "../core/bit-reader";
import { bytesWritten, closeWriter, openWriter, writeBits } from "../core/bit-writer";
import { hashKey, refuse } from "../core/host";
import { Bytes, copy16, create, Ints } from "../core/memory";
import { Fault } from "../faults";
import { bitLength, MAX_LZW_BITS, MIN_LZW_BITS } from "../format";

const RESET: i32 = 256;
const FIRST_ENTRY: i32 = 257;
const RATIO_CHECK_BYTES: i32 = 1 << 14;

@unmanaged
export class LzwEncoder {
  /** A hash table. A string is `its prefix's node + 1 << 8 | its last byte`. */
  strings: Ints;
  /** By node: a byte is node `byte`, and the string in a slot is node `256 + slot`. */
  codes: Ints;
}

@unmanaged
export class LzwDecoder {
  /** The dictionary: where the output of the n-th code starts. */
  starts: Ints;
}

export function createLzwEncoder(): LzwEncoder {
  const encoder = create<LzwEncoder>();
  encoder.strings = Ints.allocate(2 << MAX_LZW_BITS);
  encoder.codes = Ints.allocate(256 + (2 << MAX_LZW_BITS));
  for (let byte = 0; byte < 256; byte++) encoder.codes[byte] = byte;
  return encoder;
}

export function createLzwDecoder(): LzwDecoder {
  const decoder = create<LzwDecoder>();
  decoder.starts = Ints.allocate(1 << MAX_LZW_BITS);
  return decoder;
}

function codeWidth(codesSinceReset: i32, maxBits: i32): i32 {
  return min(bitLength(RESET + codesSinceReset), maxBits);
}

/** Returns the length of the output, or -1 if it would be longer than the input. */
export function encodeLzw(encoder: LzwEncoder, input: Bytes, size: i32, output: Bytes, maxBits: i32): i32 {
  openWriter(output);
  writeBits(maxBits, 8);
  for (let position = 0; position < size; ) {
    position = encodeUntilReset(encoder, input, position, size, maxBits);
    if (bytesWritten() > size) return -1;
  }
  return closeWriter();
}

function encodeUntilReset(encoder: LzwEncoder, input: Bytes, start: i32, size: i32, maxBits: i32): i32 {
  const table = encoder.strings;
  const codes = encoder.codes;
  const slotBits = min(maxBits, bitLength(size - start)) + 1;
  const multiplier = hashKey();
  const outputStart = bytesWritten();
  table.clear(1 << slotBits);
  let position = start;
  let nextCheck = 0;
  let bestRatio: f64 = 0;
  for (let count = 0; position < size; count++) {
    let node = input[position++];
    // Slots follow from the string's bytes, not its prefix's node, so that look-ups can overlap.
    let hash = <u64>(node + 1) * multiplier;
    for (; position < size; position++) {
      const wanted = ((node + 1) << 8) | input[position];
      hash = (hash + (hash >> 32) + <u64>input[position]) * multiplier;
      let slot = <i32>(hash >> <u64>(64 - slotBits));
      while (table[slot] !== wanted && table[slot] !== 0) slot = (slot + 1) & ((1 << slotBits) - 1);
      if (table[slot] === 0) {
        if (FIRST_ENTRY + count >= 1 << maxBits) break;
        table[slot] = wanted;
        codes[256 + slot] = FIRST_ENTRY + count;
        break;
      }
      node = 256 + slot;
    }
    writeBits(codes[node], codeWidth(count, maxBits));
    if (position < nextCheck || position === size) continue;

    nextCheck = position + RATIO_CHECK_BYTES;
    if (bytesWritten() > size) break;
    if (FIRST_ENTRY + count < 1 << maxBits) continue;
    const ratio = <f64>(position - start) / <f64>(bytesWritten() - outputStart);
    if (ratio < bestRatio) {
      writeBits(RESET, maxBits);
      break;
    }
    bestRatio = ratio;
  }
  return position;
}

export function decodeLzw(decoder: LzwDecoder, stream: Bytes, length: i32, output: Bytes, size: i32): void {
  const starts = decoder.starts;
  openReader(stream, length);
  const maxBits = readBits(8);
  if (maxBits < MIN_LZW_BITS || maxBits > MAX_LZW_BITS) refuse(Fault.BadNumber);
  for (let position = 0, count = 0; position < size; count++) {
    starts[min(count, (1 << maxBits) - 1)] = position;
    const code = readBits(codeWidth(count, maxBits));
    if (code < RESET) {
      output[position++] = code;
    } else if (code === RESET) {
      if (count === 0) refuse(Fault.BadCode);
      count = -1;
    } else {
      const entry = code - FIRST_ENTRY;
      if (entry >= count) refuse(Fault.BadCode);
      const stringLength = starts[entry + 1] - starts[entry] + 1;
      if (stringLength > size - position) refuse(Fault.WrongSize);
      copyString(output, position, starts[entry], stringLength);
      position += stringLength;
    }
  }
  closeReader();
}

/** The newest entry ends in its own first byte, which is not yet in place: copy that last. */
function copyString(output: Bytes, position: i32, source: i32, length: i32): void {
  copy16(output.addressOf(position), output.addressOf(source));
  for (let offset = 16; offset < length; offset += 16) {
    copy16(output.addressOf(position + offset), output.addressOf(source + offset));
  }
  output[position + length - 1] = output[source + length - 1];
}
