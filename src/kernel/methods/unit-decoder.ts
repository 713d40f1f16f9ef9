import { closeReader, openReader, peekWindow, readBits, refill, skipBits } from "../core/bit-reader";
import { refuse } from "../core/host";
import { Bytes, isSet, Longs, reverseBytes, unset } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { Fault } from "../faults";
import { MAX_CODE_BITS } from "../format";
import { allocateUnitTable, assignUnitCode, readUnitTable, units } from "./unit-table";

const SHORTCUT_BITS: i32 = 12;
/** One refill gives the bits for this many shortcuts. */
const SHORTCUTS_PER_REFILL: i32 = 4;
/** Below this, filling the shortcuts takes longer than they save. */
const MIN_SHORTCUT_BLOCK_BYTES: i32 = 1 << 14;

// By the next SHORTCUT_BITS bits: the text of all whole codes in them, and what those amount to.
let shortcutText: Longs = unset<Longs>();
let shortcutBits: Bytes = unset<Bytes>();
let shortcutBytes: Bytes = unset<Bytes>();

/** `unitBytes` is zero if the stream names it. */
export function decodeUnits(stream: Bytes, length: i32, output: Bytes, size: i32, unitBytes: i32): void {
  allocateUnitTable();
  openReader(stream, length);
  if (unitBytes === 0) unitBytes = readBits(3) + 1;
  const wholeBytes = size - (size % unitBytes);
  const count = readUnitTable(unitBytes, size / unitBytes);
  if (count === 0 && wholeBytes > 0) refuse(Fault.BadCode);
  const code = assignUnitCode(count);
  for (let rank = 0; rank < count; rank++) units[rank] = reverseBytes(units[rank] << (<u64>(64 - 8 * unitBytes)));

  let position = size < MIN_SHORTCUT_BLOCK_BYTES ? 0 : decodeByShortcuts(code, unitBytes, output, wholeBytes);
  for (; position < wholeBytes; position += unitBytes) decodeUnit(code, output, position);
  for (; position < size; position++) output[position] = readBits(8);
  closeReader();
}

function decodeUnit(code: PrefixCode, output: Bytes, position: i32): void {
  refill();
  store<u64>(output.addressOf(position), units[code.values[code.takeRank()]]);
}

/** Stops a little before `end`, and returns where. */
function decodeByShortcuts(code: PrefixCode, unitBytes: i32, output: Bytes, end: i32): i32 {
  fillShortcuts(code, unitBytes);
  const text = shortcutText;
  const bitCounts = shortcutBits;
  const byteCounts = shortcutBytes;
  let position = 0;
  while (position + 8 * (SHORTCUTS_PER_REFILL + 1) <= end) {
    refill();
    let window = peekWindow();
    let usedBits = 0;
    let bytes = 0;
    for (let turn = 0; turn < SHORTCUTS_PER_REFILL; turn++) {
      const pattern = <i32>(window >> <u64>(64 - SHORTCUT_BITS));
      const bits = bitCounts[pattern];
      store<u64>(output.addressOf(position), text[pattern]);
      window <<= <u64>bits;
      usedBits += bits;
      bytes = byteCounts[pattern];
      position += bytes;
    }
    skipBits(usedBits);
    // A code longer than a shortcut has stalled every turn since it was met.
    if (bytes === 0) {
      decodeUnit(code, output, position);
      position += unitBytes;
    }
  }
  return position;
}

function fillShortcuts(code: PrefixCode, unitBytes: i32): void {
  if (!isSet(shortcutText)) {
    shortcutText = Longs.allocate(1 << SHORTCUT_BITS);
    shortcutBits = Bytes.allocate(1 << SHORTCUT_BITS);
    shortcutBytes = Bytes.allocate(1 << SHORTCUT_BITS);
  }
  for (let pattern = 0; pattern < 1 << SHORTCUT_BITS; pattern++) {
    let text: u64 = 0;
    let bits = 0;
    let bytes = 0;
    while (bytes + unitBytes <= 8) {
      const rest = (pattern << (MAX_CODE_BITS - SHORTCUT_BITS + bits)) & ((1 << MAX_CODE_BITS) - 1);
      const length = code.lengthOf(rest);
      if (bits + length > SHORTCUT_BITS) break;
      text |= units[code.values[code.rankOf(rest, length)]] << (<u64>(8 * bytes));
      bits += length;
      bytes += unitBytes;
    }
    shortcutText[pattern] = text;
    shortcutBits[pattern] = bits;
    shortcutBytes[pattern] = bytes;
  }
}
