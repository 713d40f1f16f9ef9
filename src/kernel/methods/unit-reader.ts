// Turns the codes of a block into its units. Each look-up must wait for the length of the one before,
// so a second reader, the scout, runs ahead in the same loop. It starts blind, perhaps inside a code,
// but Huffman codes soon fall into step, and its text counts from where the true reader meets its path.
//
// A reader's place is a cursor: `output address << POSITION_BITS | bit position`, so one addition moves both.

import { Bytes, copy16, create, Ints, Longs, reverseBytes } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { MAX_CODE_BITS, MAX_UNIT_BYTES } from "../format";

/** Room for any position in a block, while a shortcut's move is still a positive 32-bit number. */
const POSITION_BITS: u64 = 26;
const SHORTCUT_BITS: i32 = 12;
/** A turn is four shortcuts. */
const MAX_TURN_BYTES: i32 = 4 * MAX_UNIT_BYTES;
/** Below this, filling the shortcuts takes longer than they save. */
const MIN_SHORTCUT_BLOCK_BYTES: i32 = 1 << 14;
/** A multiple of 1 to 8: codes that are all of one length would never fall into step by themselves. */
const SCOUT_LEAD_BITS: i32 = 8400;
/** If the paths have not met by then, the scout's work is dropped. */
const MEETING_BITS: i32 = 1024;
/**
 * Both readers' shares, and a margin. The scout's last turn may add 60 bits (three shortcuts and the longest code),
 * and the true reader may pass it by one code of 24. A window loads 64 more, and the last wide copy writes 16 bytes,
 * which are at most 16 units and so are allowed for by 16 bits. That makes 164.
 */
const MAX_STRIDE_BITS: i32 = 2 * SCOUT_LEAD_BITS + 256;

function cursorAt(bit: i32, target: usize): u64 {
  return ((<u64>target) << POSITION_BITS) | <u64>bit;
}

function bitOf(cursor: u64): i32 {
  return <i32>cursor & ((1 << (<i32>POSITION_BITS)) - 1);
}

function targetOf(cursor: u64): usize {
  return <usize>(cursor >> POSITION_BITS);
}

/** The code and the stream of the block that is being read. */
@unmanaged
export class UnitReader {
  // By the next SHORTCUT_BITS bits: the text of all whole codes in them, and what those add to a cursor.
  shortcutText: Longs;
  shortcutMoves: Ints;
  scoutText: Bytes;

  /** By the code's value: the unit's bytes, in the order of the text. */
  units: Longs;
  code: PrefixCode;
  unitBytes: i32;
  stream: Bytes;

  static allocate(units: Longs): UnitReader {
    const reader = create<UnitReader>();
    reader.shortcutText = Longs.allocate(1 << SHORTCUT_BITS);
    reader.shortcutMoves = Ints.allocate(1 << SHORTCUT_BITS);
    reader.scoutText = Bytes.allocate(MAX_STRIDE_BITS * MAX_UNIT_BYTES);
    reader.units = units;
    return reader;
  }

  /** Returns the position after the last code, which is past `endBit` if the stream is too short. */
  readUnits(
    unitCode: PrefixCode,
    bytesPerUnit: i32,
    input: Bytes,
    firstBit: i32,
    endBit: i32,
    output: Bytes,
    size: i32,
  ): i32 {
    this.code = unitCode;
    this.unitBytes = bytesPerUnit;
    this.stream = input;
    const end = output.addressOf(size);
    let cursor = cursorAt(firstBit, output.addressOf(0));
    if (size >= MIN_SHORTCUT_BLOCK_BYTES) {
      this.fillShortcuts();
      // A stride is bounded at one bit a unit, which does not hold for the empty code of a lone unit.
      const maxStrideBytes = <usize>(this.code.lengthOf(0) === 0 ? size + 1 : MAX_STRIDE_BITS * this.unitBytes);
      while (bitOf(cursor) + MAX_STRIDE_BITS <= endBit && targetOf(cursor) + maxStrideBytes <= end)
        cursor = this.takeStride(cursor);
      while (bitOf(cursor) <= endBit && targetOf(cursor) + <usize>MAX_TURN_BYTES <= end) cursor = this.takeTurn(cursor);
    }
    while (bitOf(cursor) <= endBit && targetOf(cursor) < end) cursor = this.takeUnit(cursor);
    return bitOf(cursor);
  }

  /** At least 57 bits, at the top. */
  @inline
  windowOf(cursor: u64): u64 {
    return reverseBytes(load<u64>(this.stream.addressOf(bitOf(cursor) >> 3))) << (cursor & 7);
  }

  patternOf(cursor: u64): i32 {
    return <i32>(this.windowOf(cursor) >> <u64>(64 - MAX_CODE_BITS));
  }

  skipUnit(cursor: u64): u64 {
    return cursor + cursorAt(this.code.lengthOf(this.patternOf(cursor)), <usize>this.unitBytes);
  }

  takeUnit(cursor: u64): u64 {
    const pattern = this.patternOf(cursor);
    const length = this.code.lengthOf(pattern);
    store<u64>(targetOf(cursor), this.units[this.code.values[this.code.rankOf(pattern, length)]]);
    return cursor + cursorAt(length, <usize>this.unitBytes);
  }

  /** Returns the cursor's move, whose low six bits are the bits used: all that a shift takes of its count. */
  @inline
  takeShortcut(cursor: u64, window: u64): u64 {
    const pattern = <i32>(window >> <u64>(64 - SHORTCUT_BITS));
    store<u64>(targetOf(cursor), this.shortcutText[pattern]);
    return <u64>this.shortcutMoves[pattern];
  }

  /** Written out, because V8 would keep the state of a loop on the stack. */
  takeTurn(cursor: u64): u64 {
    const window = this.windowOf(cursor);
    let moved = this.takeShortcut(cursor, window);
    moved += this.takeShortcut(cursor + moved, window << moved);
    moved += this.takeShortcut(cursor + moved, window << moved);
    const lastMove = this.takeShortcut(cursor + moved, window << moved);
    // A code longer than a shortcut has stalled every look-up since it was met.
    return lastMove === 0 ? this.takeUnit(cursor + moved) : cursor + moved + lastMove;
  }

  /** Reads up to where the scout started, and takes over the scout's work if their paths meet. */
  takeStride(cursor: u64): u64 {
    const scoutStart = bitOf(cursor) + SCOUT_LEAD_BITS;
    // The trail retraces the scout's path, one code at a time.
    let trail = cursorAt(scoutStart, this.scoutText.addressOf(0));
    let scout = trail;
    while (bitOf(cursor) < scoutStart) {
      cursor = inline.always(this.takeTurn(cursor));
      if (bitOf(scout) < scoutStart + SCOUT_LEAD_BITS) scout = inline.always(this.takeTurn(scout));
    }
    const lastChance = min(bitOf(scout), scoutStart + MEETING_BITS);
    while (bitOf(trail) !== bitOf(cursor)) {
      if (bitOf(trail) >= lastChance) return cursor;
      if (bitOf(trail) < bitOf(cursor)) trail = this.skipUnit(trail);
      else cursor = this.takeUnit(cursor);
    }
    const scoutedBytes = targetOf(scout) - targetOf(trail);
    for (let offset: usize = 0; offset < scoutedBytes; offset += 16)
      copy16(targetOf(cursor) + offset, targetOf(trail) + offset);
    return cursor + (scout - trail);
  }

  fillShortcuts(): void {
    for (let pattern = 0; pattern < 1 << SHORTCUT_BITS; pattern++) {
      let text: u64 = 0;
      let bits = 0;
      let bytes = 0;
      while (bytes + this.unitBytes <= MAX_UNIT_BYTES) {
        const rest = (pattern << (MAX_CODE_BITS - SHORTCUT_BITS + bits)) & ((1 << MAX_CODE_BITS) - 1);
        const length = this.code.lengthOf(rest);
        if (bits + length > SHORTCUT_BITS) break;
        text |= this.units[this.code.values[this.code.rankOf(rest, length)]] << (<u64>(8 * bytes));
        bits += length;
        bytes += this.unitBytes;
      }
      this.shortcutText[pattern] = text;
      this.shortcutMoves[pattern] = <i32>cursorAt(bits, <usize>bytes);
    }
  }
}
