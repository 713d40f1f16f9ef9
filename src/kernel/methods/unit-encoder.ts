// Huffman coding of fixed-size units. The host sorts the units and works out their weights between
// the three calls.

import { bytesWritten, closeWriter, openWriter, writeBits, writeCodeWord } from "../core/bit-writer";
import { hashKey } from "../core/host";
import { Bytes, Ints, isSet, Longs, reverseBytes, unset } from "../core/memory";
import { bitLength } from "../format";
import { allocateUnitTable, assignUnitCode, MAX_UNITS, units, weights, writeUnitTable } from "./unit-table";

/** Units this small index the table directly. */
const DIRECT_UNIT_BYTES: i32 = 2;

/** By slot: first the unit's count, then its code word; zero where free. All zero between blocks. */
let slotValues: Ints = unset<Ints>();
let slotUnits: Longs = unset<Longs>();
/** By rank: first the unit's count, then its code word. */
let rankValues: Ints = unset<Ints>();
let rankSlots: Ints = unset<Ints>();
let slotBits: i32 = 0;
let multiplier: u64 = 0;
let unitBytes: i32 = 0;
let distinctCount: i32 = 0;

function unitAt(input: Bytes, position: i32): u64 {
  return reverseBytes(load<u64>(input.addressOf(position))) >> <u64>(64 - 8 * unitBytes);
}

function slotOf(unit: u64): i32 {
  if (unitBytes <= DIRECT_UNIT_BYTES) return <i32>unit;
  const hash = unit * multiplier;
  let slot = <i32>(((hash ^ (hash >> 32)) * multiplier) >> <u64>(64 - slotBits));
  while (slotValues[slot] !== 0 && slotUnits[slot] !== unit) slot = (slot + 1) & ((1 << slotBits) - 1);
  slotUnits[slot] = unit;
  return slot;
}

/** Lists the distinct units at `unitsAddress`, in no order, and returns their number. */
export function countUnits(input: Bytes, size: i32, bytesPerUnit: i32): i32 {
  if (!isSet(slotValues)) {
    allocateUnitTable();
    slotValues = Ints.allocate(2 << bitLength(MAX_UNITS));
    slotUnits = Longs.allocate(2 << bitLength(MAX_UNITS));
    rankValues = Ints.allocate(MAX_UNITS);
    rankSlots = Ints.allocate(MAX_UNITS);
    multiplier = hashKey();
  }
  unitBytes = bytesPerUnit;
  slotBits = bitLength(min(size / unitBytes, MAX_UNITS)) + 1;
  let count = 0;
  for (let position = 0; position + bytesPerUnit <= size; position += bytesPerUnit) {
    const unit = bytesPerUnit === 1 ? <u64>input[position] : unitAt(input, position);
    const slot = slotOf(unit);
    if (slotValues[slot] === 0) units[count++] = unit;
    slotValues[slot] += 1;
  }
  distinctCount = count;
  return count;
}

export function unitsAddress(): Longs {
  return units;
}

/** The count of each unit, once they are sorted. */
export function gatherUnitCounts(): Ints {
  for (let rank = 0; rank < distinctCount; rank++) {
    rankSlots[rank] = slotOf(units[rank]);
    rankValues[rank] = slotValues[rankSlots[rank]];
  }
  return rankValues;
}

export function unitWeightsAddress(): Bytes {
  return weights;
}

/** Returns the length of the output, or -1 if it would be longer than the input. */
export function encodeUnits(input: Bytes, size: i32, output: Bytes, namesUnitSize: bool): i32 {
  assignUnitCode(distinctCount).listCodeWords(rankValues);
  for (let rank = 0; rank < distinctCount; rank++) slotValues[rankSlots[rank]] = rankValues[rank];
  openWriter(output);
  if (namesUnitSize) writeBits(unitBytes - 1, 3);
  writeUnitTable(distinctCount, size);
  const wholeBytes = size - (size % unitBytes);
  if (distinctCount > 1) writeUnits(input, wholeBytes, size);
  for (let rank = 0; rank < distinctCount; rank++) slotValues[rankSlots[rank]] = 0;
  for (let position = wholeBytes; position < size; position++) writeBits(input[position], 8);
  return bytesWritten() > size ? -1 : closeWriter();
}

function writeUnits(input: Bytes, end: i32, limit: i32): void {
  const bytesPerUnit = unitBytes;
  for (let position = 0; position < end && bytesWritten() <= limit; position += bytesPerUnit) {
    writeCodeWord(slotValues[bytesPerUnit === 1 ? input[position] : slotOf(unitAt(input, position))]);
  }
}
