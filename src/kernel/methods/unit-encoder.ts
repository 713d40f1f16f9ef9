// Huffman coding of fixed-size units. The host sorts the units and works out their weights between
// the three calls.

import { bytesWritten, closeWriter, openWriter, writeBits, writeCodeWord } from "../core/bit-writer";
import { hashKey } from "../core/host";
import { Bytes, create, Ints, Longs, reverseBytes } from "../core/memory";
import { bitLength } from "../format";
import { MAX_UNITS, UnitTable } from "./unit-table";

/** Units this small index the table directly. */
const DIRECT_UNIT_BYTES: i32 = 2;

/** The block that is being coded, from `countUnits` to `encodeUnits`. */
@unmanaged
export class UnitEncoder {
  table: UnitTable;
  /** By slot: first the unit's count, then its code word; zero where free. All zero between blocks. */
  slotValues: Ints;
  slotUnits: Longs;
  /** By rank: first the unit's count, then its code word. */
  rankValues: Ints;
  rankSlots: Ints;
  slotBits: i32;
  multiplier: u64;
  unitBytes: i32;
  distinctCount: i32;
}

export function createUnitEncoder(): UnitEncoder {
  const encoder = create<UnitEncoder>();
  encoder.table = UnitTable.allocate();
  encoder.slotValues = Ints.allocate(2 << bitLength(MAX_UNITS));
  encoder.slotUnits = Longs.allocate(2 << bitLength(MAX_UNITS));
  encoder.rankValues = Ints.allocate(MAX_UNITS);
  encoder.rankSlots = Ints.allocate(MAX_UNITS);
  encoder.multiplier = hashKey();
  return encoder;
}

function unitAt(encoder: UnitEncoder, input: Bytes, position: i32): u64 {
  return reverseBytes(load<u64>(input.addressOf(position))) >> <u64>(64 - 8 * encoder.unitBytes);
}

function slotOf(encoder: UnitEncoder, unit: u64): i32 {
  if (encoder.unitBytes <= DIRECT_UNIT_BYTES) return <i32>unit;
  const hash = unit * encoder.multiplier;
  let slot = <i32>(((hash ^ (hash >> 32)) * encoder.multiplier) >> <u64>(64 - encoder.slotBits));
  while (encoder.slotValues[slot] !== 0 && encoder.slotUnits[slot] !== unit)
    slot = (slot + 1) & ((1 << encoder.slotBits) - 1);
  encoder.slotUnits[slot] = unit;
  return slot;
}

/** Lists the distinct units at `unitsAddress`, in no order, and returns their number. */
export function countUnits(encoder: UnitEncoder, input: Bytes, size: i32, bytesPerUnit: i32): i32 {
  encoder.unitBytes = bytesPerUnit;
  encoder.slotBits = bitLength(min(size / bytesPerUnit, MAX_UNITS)) + 1;
  const slotValues = encoder.slotValues;
  let count = 0;
  for (let position = 0; position + bytesPerUnit <= size; position += bytesPerUnit) {
    const unit = bytesPerUnit === 1 ? <u64>input[position] : unitAt(encoder, input, position);
    const slot = slotOf(encoder, unit);
    if (slotValues[slot] === 0) encoder.table.units[count++] = unit;
    slotValues[slot] += 1;
  }
  encoder.distinctCount = count;
  return count;
}

export function unitsAddress(encoder: UnitEncoder): Longs {
  return encoder.table.units;
}

/** The count of each unit, once they are sorted. */
export function gatherUnitCounts(encoder: UnitEncoder): Ints {
  for (let rank = 0; rank < encoder.distinctCount; rank++) {
    encoder.rankSlots[rank] = slotOf(encoder, encoder.table.units[rank]);
    encoder.rankValues[rank] = encoder.slotValues[encoder.rankSlots[rank]];
  }
  return encoder.rankValues;
}

export function unitWeightsAddress(encoder: UnitEncoder): Bytes {
  return encoder.table.weights;
}

/** Returns the length of the output, or -1 if it would be longer than the input. */
export function encodeUnits(encoder: UnitEncoder, input: Bytes, size: i32, output: Bytes, namesUnitSize: bool): i32 {
  encoder.table.assignCode(encoder.distinctCount).listCodeWords(encoder.rankValues);
  for (let rank = 0; rank < encoder.distinctCount; rank++)
    encoder.slotValues[encoder.rankSlots[rank]] = encoder.rankValues[rank];
  openWriter(output);
  if (namesUnitSize) writeBits(encoder.unitBytes - 1, 3);
  encoder.table.write(encoder.distinctCount, size);
  const wholeBytes = size - (size % encoder.unitBytes);
  if (encoder.distinctCount > 1) writeUnits(encoder, input, wholeBytes, size);
  for (let rank = 0; rank < encoder.distinctCount; rank++) encoder.slotValues[encoder.rankSlots[rank]] = 0;
  for (let position = wholeBytes; position < size; position++) writeBits(input[position], 8);
  return bytesWritten() > size ? -1 : closeWriter();
}

function writeUnits(encoder: UnitEncoder, input: Bytes, end: i32, limit: i32): void {
  const bytesPerUnit = encoder.unitBytes;
  const codeWords = encoder.slotValues;
  for (let position = 0; position < end && bytesWritten() <= limit; position += bytesPerUnit) {
    writeCodeWord(codeWords[bytesPerUnit === 1 ? input[position] : slotOf(encoder, unitAt(encoder, input, position))]);
  }
}
