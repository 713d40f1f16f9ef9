import type { ArchiveContents } from "../../archive/read/contents";
import { WORD_BLOCK_BYTES } from "../../codecs/word";
import { readSoon } from "../../core/byte-source";
import type { Room } from "../../core/room";
import { freshRoom, LentRoom } from "../../core/room";
import type { Chunk } from "../../files/source";
import { RangeSource, RewindableSource } from "../../files/source";
import type { Converter } from "../../format/converter";
import type { Content } from "../../format/hcza/entry";

/** A member that is decoded and checked in one piece, so that it can be tried again after a repair. It gives plain bytes. */
export class MemberSource extends RewindableSource {
  readonly #archive: ArchiveContents;
  readonly #content: Content;
  readonly #room = new LentRoom();

  constructor(archive: ArchiveContents, content: Content) {
    super(content.storedSize);
    this.#archive = archive;
    this.#content = content;
  }

  get codebookId(): number {
    return this.#archive.book.id;
  }

  read(): Chunk | Promise<Chunk> {
    const storedRoom: Room = (length) =>
      length <= this.buffer.length ? this.buffer.subarray(0, length) : freshRoom(length);
    const bytes = readSoon(this.#archive.source, this.#archive.read(this.#content, storedRoom, this.#room.take));
    return bytes instanceof Promise ? bytes.then((bytes) => ({ bytes, isLast: true })) : { bytes, isLast: true };
  }

  override close(): void {
    super.close();
    this.#room.giveBack();
  }
}

/** A member that is a whole `.hcz`, read in chunks. */
export class MemberStream extends RangeSource {
  readonly part: number;

  constructor(archive: ArchiveContents, content: Content) {
    super(archive.streamOf(content), content.offset, content.storedSize);
    this.part = content.part;
  }
}

/** The converter for a `MemberSource`, which has nothing left to do. */
export class AlreadyDecoded implements Converter {
  readonly source: MemberSource;

  constructor(source: MemberSource) {
    this.source = source;
  }

  /** Block by block, as a decoder would: a search judges by the block whether it has come to binary data. */
  push(chunk: Uint8Array): Uint8Array[] {
    if (chunk.length <= WORD_BLOCK_BYTES) return [chunk];
    return Array.from({ length: Math.ceil(chunk.length / WORD_BLOCK_BYTES) }, (_, block) =>
      chunk.subarray(block * WORD_BLOCK_BYTES, (block + 1) * WORD_BLOCK_BYTES),
    );
  }
}
