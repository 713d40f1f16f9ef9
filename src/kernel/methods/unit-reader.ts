// Turns the codes of a block into its units. Each look-up must wait for the length of the one before,
// so a second reader, the scout, runs ahead in the same loop. It starts blind, perhaps inside a code,
// but Huffman codes soon fall into step, and its text counts from where the true reader meets its path.
//
// A reader's place is a cursor: `output address << POSITION_BITS | bit position`, so one addition moves both.

import { Bytes, copy16, Ints, isSet, Longs, reverseBytes, unset } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { MAX_CODE_BITS, MAX_UNIT_BYTES } from "../format";
import { units } from "./unit-table";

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
/** Both readers' shares, and what their last turns and wide stores may add. */
const MAX_STRIDE_BITS: i32 = 2 * SCOUT_LEAD_BITS + 256;

// By the next SHORTCUT_BITS bits: the text of all whole codes in them, and what those add to a cursor.
let shortcutText: Longs = unset<Longs>();
let shortcutMoves: Ints = unset<Ints>();
let scoutText: Bytes = unset<Bytes>();

let code: PrefixCode = unset<PrefixCode>();
let unitBytes: i32 = 0;
let stream: Bytes = unset<Bytes>();

/** Returns the position after the last code, which is past `endBit` if the stream is too short. */
export function readUnits(
  unitCode: PrefixCode,
  bytesPerUnit: i32,
  input: Bytes,
  firstBit: i32,
  endBit: i32,
  output: Bytes,
  size: i32,
): i32 {
  code = unitCode;
  unitBytes = bytesPerUnit;
  stream = input;
  const end = output.addressOf(size);
  let cursor = cursorAt(firstBit, output.addressOf(0));
  if (size >= MIN_SHORTCUT_BLOCK_BYTES) {
    fillShortcuts();
    // A stride is bounded at one bit a unit, which does not hold for the empty code of a lone unit.
    const maxStrideBytes = <usize>(code.lengthOf(0) === 0 ? size + 1 : MAX_STRIDE_BITS * unitBytes);
    while (bitOf(cursor) + MAX_STRIDE_BITS <= endBit && targetOf(cursor) + maxStrideBytes <= end)
      cursor = takeStride(cursor);
    while (bitOf(cursor) <= endBit && targetOf(cursor) + <usize>MAX_TURN_BYTES <= end) cursor = takeTurn(cursor);
  }
  while (bitOf(cursor) <= endBit && targetOf(cursor) < end) cursor = takeUnit(cursor);
  return bitOf(cursor);
}

function cursorAt(bit: i32, target: usize): u64 {
  return ((<u64>target) << POSITION_BITS) | <u64>bit;
}

function bitOf(cursor: u64): i32 {
  return <i32>cursor & ((1 << (<i32>POSITION_BITS)) - 1);
}

function targetOf(cursor: u64): usize {
  return <usize>(cursor >> POSITION_BITS);
}

/** At least 57 bits, at the top. */
function windowOf(cursor: u64): u64 {
  return reverseBytes(load<u64>(stream.addressOf(bitOf(cursor) >> 3))) << (cursor & 7);
}

function patternOf(cursor: u64): i32 {
  return <i32>(windowOf(cursor) >> <u64>(64 - MAX_CODE_BITS));
}

function skipUnit(cursor: u64): u64 {
  return cursor + cursorAt(code.lengthOf(patternOf(cursor)), <usize>unitBytes);
}

function takeUnit(cursor: u64): u64 {
  const pattern = patternOf(cursor);
  const length = code.lengthOf(pattern);
  store<u64>(targetOf(cursor), units[code.values[code.rankOf(pattern, length)]]);
  return cursor + cursorAt(length, <usize>unitBytes);
}

/** Returns the cursor's move, whose low six bits are the bits used: all that a shift takes of its count. */
function takeShortcut(cursor: u64, window: u64): u64 {
  const pattern = <i32>(window >> <u64>(64 - SHORTCUT_BITS));
  store<u64>(targetOf(cursor), shortcutText[pattern]);
  return <u64>shortcutMoves[pattern];
}

/** Written out, because V8 would keep the state of a loop on the stack. */
function takeTurn(cursor: u64): u64 {
  const window = windowOf(cursor);
  let moved = takeShortcut(cursor, window);
  moved += takeShortcut(cursor + moved, window << moved);
  moved += takeShortcut(cursor + moved, window << moved);
  const lastMove = takeShortcut(cursor + moved, window << moved);
  // A code longer than a shortcut has stalled every look-up since it was met.
  return lastMove === 0 ? takeUnit(cursor + moved) : cursor + moved + lastMove;
}

/** Reads up to where the scout started, and takes over the scout's work if their paths meet. */
function takeStride(cursor: u64): u64 {
  const scoutStart = bitOf(cursor) + SCOUT_LEAD_BITS;
  // The trail retraces the scout's path, one code at a time.
  let trail = cursorAt(scoutStart, scoutText.addressOf(0));
  let scout = trail;
  while (bitOf(cursor) < scoutStart) {
    cursor = inline.always(takeTurn(cursor));
    if (bitOf(scout) < scoutStart + SCOUT_LEAD_BITS) scout = inline.always(takeTurn(scout));
  }
  const lastChance = min(bitOf(scout), scoutStart + MEETING_BITS);
  while (bitOf(trail) !== bitOf(cursor)) {
    if (bitOf(trail) >= lastChance) return cursor;
    if (bitOf(trail) < bitOf(cursor)) trail = skipUnit(trail);
    else cursor = takeUnit(cursor);
  }
  const scoutedBytes = targetOf(scout) - targetOf(trail);
  for (let offset: usize = 0; offset < scoutedBytes; offset += 16)
    copy16(targetOf(cursor) + offset, targetOf(trail) + offset);
  return cursor + (scout - trail);
}

function fillShortcuts(): void {
  if (!isSet(shortcutText)) {
    shortcutText = Longs.allocate(1 << SHORTCUT_BITS);
    shortcutMoves = Ints.allocate(1 << SHORTCUT_BITS);
    scoutText = Bytes.allocate(MAX_STRIDE_BITS * MAX_UNIT_BYTES);
  }
  for (let pattern = 0; pattern < 1 << SHORTCUT_BITS; pattern++) {
    let text: u64 = 0;
    let bits = 0;
    let bytes = 0;
    while (bytes + unitBytes <= MAX_UNIT_BYTES) {
      const rest = (pattern << (MAX_CODE_BITS - SHORTCUT_BITS + bits)) & ((1 << MAX_CODE_BITS) - 1);
      const length = code.lengthOf(rest);
      if (bits + length > SHORTCUT_BITS) break;
      text |= units[code.values[code.rankOf(rest, length)]] << (<u64>(8 * bytes));
      bits += length;
      bytes += unitBytes;
    }
    shortcutText[pattern] = text;
    shortcutMoves[pattern] = <i32>cursorAt(bits, <usize>bytes);
  }
}
