import { copyTokenText, Word } from "../codebook/word";
import { hashKey } from "../core/host";
import { Bytes, create, isSet, Pointers, reserve } from "../core/memory";
import { bitLength } from "../format";

const MIXER: u64 = 0x9e3779b97f4a7c15;

/** Up to eight bytes of a token, with zeros in place of what follows it. */
function chunkOf(text: Bytes, offset: i32, length: i32): u64 {
  const unusedBits = <u64>(max(8 - (length - offset), 0) << 3);
  return load<u64>(text.addressOf(offset)) << unusedBits;
}

/**
 * An open-addressed set of word records. The hash has a secret key, so no input can be prepared
 * to collide. It is never much more than half full.
 */
@unmanaged
export class WordTable {
  key: u64;
  slots: Pointers<Word>;
  slotBits: i32;

  /** It has to be `reset` before use. */
  static reserve(capacity: i32): WordTable {
    const table = create<WordTable>();
    table.key = hashKey();
    table.slots = changetype<Pointers<Word>>(reserve(4 << WordTable.bitsFor(capacity)));
    return table;
  }

  static bitsFor(capacity: i32): i32 {
    return bitLength(max(capacity, 2) - 1) + 1;
  }

  /** Empties the table, for a capacity no larger than the one it was reserved with. */
  reset(capacity: i32): void {
    this.slotBits = WordTable.bitsFor(capacity);
    memory.fill(changetype<usize>(this.slots), 0, <usize>(4 << this.slotBits));
  }

  /** The slot that holds this text, or else the empty slot where it belongs. */
  @inline
  slotOf(text: Bytes, length: i32): i32 {
    const head = chunkOf(text, 0, length);
    let hash = (head + <u64>length) * this.key;
    for (let offset = 8; offset < length; offset += 8) {
      hash = ((hash ^ (hash >> 32)) * MIXER + chunkOf(text, offset, length)) * this.key;
    }
    let slot = <i32>(((hash ^ (hash >> 32)) * MIXER) >> <u64>(64 - this.slotBits));
    while (true) {
      const word = this.slots[slot];
      if (!isSet(word)) break;
      if (<i32>word.length === length && chunkOf(word.text, 0, length) === head) {
        let offset = 8;
        while (offset < length && chunkOf(word.text, offset, length) === chunkOf(text, offset, length)) offset += 8;
        if (offset >= length) break;
      }
      slot = (slot + 1) & ((1 << this.slotBits) - 1);
    }
    return slot;
  }

  add(word: Word): void {
    this.slots[this.slotOf(word.text, <i32>word.length)] = word;
  }

  /** Doubles the table if the `count` words in it have made it more than half full. */
  makeRoom(words: Pointers<Word>, count: i32): void {
    if (count <= 1 << (this.slotBits - 1)) return;
    this.reset(count);
    for (let index = 0; index < count; index++) this.add(words[index]);
  }

  /** Fills the free record `word` and puts it in the empty `slot`. */
  addText(slot: i32, word: Word, text: Bytes, length: i32, id: i32): void {
    copyTokenText(word.text, text, length);
    word.finish(length);
    word.id = id;
    this.slots[slot] = word;
  }
}
