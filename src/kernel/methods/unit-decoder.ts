import { bitsLeft, closeReader, openReader, readBits, reopenReader } from "../core/bit-reader";
import { refuse } from "../core/host";
import { Bytes, create, reverseBytes } from "../core/memory";
import { Fault } from "../faults";
import { UnitReader } from "./unit-reader";
import { UnitTable } from "./unit-table";

@unmanaged
export class UnitDecoder {
  table: UnitTable;
  reader: UnitReader;
}

export function createUnitDecoder(): UnitDecoder {
  const decoder = create<UnitDecoder>();
  decoder.table = UnitTable.allocate();
  decoder.reader = UnitReader.allocate(decoder.table.units);
  return decoder;
}

/** `unitBytes` is zero if the stream names it. */
export function decodeUnits(
  decoder: UnitDecoder,
  stream: Bytes,
  length: i32,
  output: Bytes,
  size: i32,
  unitBytes: i32,
): void {
  const table = decoder.table;
  const units = table.units;
  openReader(stream, length);
  const endBit = bitsLeft();
  if (unitBytes === 0) unitBytes = readBits(3) + 1;
  const wholeBytes = size - (size % unitBytes);
  const count = table.read(unitBytes, size / unitBytes);
  if (count === 0 && wholeBytes > 0) refuse(Fault.BadCode);
  if (bitsLeft() < 0) refuse(Fault.BadEnding);
  const code = table.assignCode(count);
  for (let rank = 0; rank < count; rank++) units[rank] = reverseBytes(units[rank] << (<u64>(64 - 8 * unitBytes)));

  const nextBit = decoder.reader.readUnits(code, unitBytes, stream, endBit - bitsLeft(), endBit, output, wholeBytes);
  if (nextBit > endBit) refuse(Fault.BadEnding);
  reopenReader(stream, length, endBit - nextBit);
  for (let position = wholeBytes; position < size; position++) output[position] = readBits(8);
  closeReader();
}
