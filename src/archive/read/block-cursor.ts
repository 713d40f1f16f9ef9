// The one loop that decodes a long content, which is stored as a whole `.hcz`.

import type { NativeBook } from "../../codebook/native-book";
import { WORD_BLOCK_BYTES } from "../../codecs/word";
import type { Range, Reading } from "../../core/byte-source";
import { cutShort } from "../../core/bytes";
import { ArchiverError } from "../../core/errors";
import type { MendingReader } from "../../core/mending-reader";
import type { Room } from "../../core/room";
import type { Block } from "../../format/blocks";
import { HczDecoder, onlyBook } from "../../format/hcz/decoder";
import { type Content, checkContentSize } from "../../format/hcza/entry";
import { Buffer } from "../../platform/buffer";
import type { Cursor } from "./piece-cursor";

const STORED_CHUNK_BYTES = 1 << 20;

export interface BlockSource {
  data: MendingReader;
  book: NativeBook;
  tryLoading(part: number): Reading<void>;
}

export class BlockCursor implements Cursor {
  /** Of the blocks that `nextCoded` gives. */
  decoder!: HczDecoder;
  readonly #source: BlockSource;
  readonly #content: Content;
  readonly #chunk: Buffer;
  /** The number of the block that is to be given next. */
  #wanted: number;
  #parsed: Block[] = [];
  #storedRead = 0;
  #sizeParsed = 0;
  #isAllRead = false;

  constructor(source: BlockSource, content: Content, firstBlock = 0) {
    this.#source = source;
    this.#content = content;
    this.#wanted = firstBlock;
    this.#chunk = Buffer.allocUnsafe(Math.min(STORED_CHUNK_BYTES, content.storedSize));
    this.#rewind();
  }

  #rewind(): void {
    this.decoder = new HczDecoder(onlyBook(this.#source.book), undefined, this.#content.part);
    this.#parsed = [];
    this.#storedRead = 0;
    this.#sizeParsed = 0;
    this.#isAllRead = false;
  }

  get upcoming(): Range {
    const { offset, storedSize } = this.#content;
    const length =
      this.#parsed.length > 0 ? 0 : Math.min(WORD_BLOCK_BYTES + STORED_CHUNK_BYTES, storedSize - this.#storedRead);
    return { offset: offset + this.#storedRead, length };
  }

  *next(room: Room): Reading<Uint8Array | undefined> {
    const { data } = this.#source;
    const { offset, storedSize, part } = this.#content;
    for (const wanted = this.#wanted; ; this.#wanted = wanted) {
      try {
        const block = yield* this.nextCoded();
        if (!block) return void data.noteSound({ offset, length: storedSize });
        // Last, as whatever runs during a read may let the part go.
        yield* this.#source.tryLoading(part);
        return this.decoder.code(block, room).bytes;
      } catch (error) {
        if (!(error instanceof ArchiverError) || !(yield* data.mend(offset, this.#storedRead))) throw error;
        // The blocks that were given are only parsed again.
        this.#rewind();
      }
    }
  }

  /** For a caller that has it decoded elsewhere. Nothing is mended. It lasts until the next. */
  *nextCoded(): Reading<Block | undefined> {
    const content = this.#content;
    for (;;) {
      for (let block = this.#parsed.shift(); block; block = this.#parsed.shift()) {
        this.#sizeParsed += block.size;
        if (this.#sizeParsed > content.size) checkContentSize(content, this.#sizeParsed);
        if (block.index < this.#wanted) continue;
        this.#wanted++;
        return block;
      }
      if (this.#isAllRead) return void checkContentSize(content, this.#sizeParsed);
      const target = this.#chunk.subarray(0, Math.min(STORED_CHUNK_BYTES, content.storedSize - this.#storedRead));
      const chunk = yield* this.#source.data.readInto(content.offset + this.#storedRead, target);
      this.#storedRead += target.length;
      this.#isAllRead = this.#storedRead === content.storedSize;
      if (chunk.length < target.length) throw cutShort();
      this.#parsed = this.decoder.split(chunk, this.#isAllRead);
    }
  }
}
