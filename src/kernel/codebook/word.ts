import { Bytes, copy16 } from "../core/memory";
import { MAX_TOKEN_BYTES } from "../format";

export const WORD_HEADER_BYTES: i32 = 6;
export const MAX_WORD_RECORD_BYTES: i32 = WORD_HEADER_BYTES + MAX_TOKEN_BYTES;

/** A token's record. Records lie end to end, each followed by its text. */
@unmanaged
export class Word {
  id: i32;
  length: u8;
  /** The context class that holds after this word. */
  context: u8;

  @inline
  get text(): Bytes {
    return changetype<Bytes>(changetype<usize>(this) + WORD_HEADER_BYTES);
  }

  @inline
  get following(): Word {
    return changetype<Word>(this.text.addressOf(<i32>this.length));
  }

  /** Closes a record whose text is in place. */
  @inline
  finish(length: i32): void {
    this.length = <u8>length;
    this.context = <u8>this.text[length - 1];
  }
}

/** Copies a token's text, and up to 31 bytes of whatever follows it. */
export function copyTokenText(target: Bytes, source: Bytes, length: i32): void {
  copy16(target.addressOf(0), source.addressOf(0));
  if (length > 16) copy16(target.addressOf(16), source.addressOf(16));
}
