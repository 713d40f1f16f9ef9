// The code table of the `huffman` and `block` methods. A unit is 1 to 8 bytes, held as a
// big-endian number so that units sort as their bytes do.

import { bitsLeft, readBits, readGamma } from "../core/bit-reader";
import { bytesWritten, writeBits, writeGamma } from "../core/bit-writer";
import { refuse } from "../core/host";
import { Bytes, create, Ints, Longs } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { Fault } from "../faults";
import { foldSign, MAX_BLOCK_BYTES, MAX_CODE_BITS, unfoldSign } from "../format";

/** Three-byte units give the most that can be distinct: shorter ones have at most 2^16 values, longer ones are fewer. */
export const MAX_UNITS: i32 = MAX_BLOCK_BYTES / 3 + 1;

const PIECE_BITS: i32 = 24;

/** The distinct units of one block in ascending order, and their weights. */
@unmanaged
export class UnitTable {
  units: Longs;
  weights: Bytes;
  ranks: Ints;
  code: PrefixCode;

  static allocate(): UnitTable {
    const table = create<UnitTable>();
    table.units = Longs.allocate(MAX_UNITS);
    table.weights = Bytes.allocate(MAX_UNITS);
    table.ranks = Ints.allocate(MAX_UNITS);
    table.code = PrefixCode.allocate(MAX_UNITS);
    return table;
  }

  /** The code's values are indexes into `units`. */
  assignCode(count: i32): PrefixCode {
    for (let rank = 0; rank < count; rank++) this.ranks[rank] = rank;
    this.code.assign(this.ranks, this.weights, count, MAX_CODE_BITS);
    return this.code;
  }

  /** Each unit is sent as its gap from the one before: the gap's width, then all but its top bit. */
  write(count: i32, byteLimit: i32): void {
    writeGamma(count);
    let least: u64 = 0;
    for (let rank = 0, previousWeight = 0; rank < count && bytesWritten() <= byteLimit; rank++) {
      const gap = this.units[rank] - least;
      let width = 64 - <i32>clz(gap);
      writeGamma(width);
      while (width > 1) {
        const taken = min(width - 1, PIECE_BITS);
        width -= taken;
        writeBits(<i32>(gap >> <u64>(width - 1)) & ((1 << taken) - 1), taken);
      }
      writeGamma(foldSign(this.weights[rank] - previousWeight));
      previousWeight = this.weights[rank];
      least = this.units[rank] + 1;
    }
  }

  /** Returns the number of units, which is at most `mostUnits`. */
  read(unitBytes: i32, mostUnits: i32): i32 {
    const count = readGamma();
    if (count > min(mostUnits, MAX_UNITS) || count > bitsLeft()) refuse(Fault.BadCode);
    for (let rank = 0, weight = 0; rank < count; rank++) {
      let width = readGamma();
      if (width > 8 * unitBytes) refuse(Fault.BadCode);
      let unit = <u64>(width > 0);
      while (width > 1) {
        const taken = min(width - 1, PIECE_BITS);
        width -= taken;
        unit = (unit << (<u64>taken)) | <u64>readBits(taken);
      }
      if (rank > 0) unit += this.units[rank - 1] + 1;
      weight += unfoldSign(readGamma());
      const isInOrder = rank === 0 || unit > this.units[rank - 1];
      if (!isInOrder || <i32>clz(unit) < 64 - 8 * unitBytes || weight < 1 || weight > MAX_CODE_BITS)
        refuse(Fault.BadCode);
      this.units[rank] = unit;
      this.weights[rank] = weight;
    }
    return count;
  }
}
