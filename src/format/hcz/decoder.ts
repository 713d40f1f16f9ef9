import { formatId } from "../../codebook/file";
import type { NativeBook } from "../../codebook/native-book";
import type { Codec, CodecName } from "../../codecs/codec";
import { selectCodec } from "../../codecs/select";
import { ArchiverError, damaged } from "../../core/errors";
import type { Room } from "../../core/room";
import { type Block, decodeBlock } from "../blocks";
import { BlockConverter } from "../converter";
import { HczParser } from "./parser";

/** Gives the codebook with this id, or throws. */
export type BookFinder = (id: number) => NativeBook;

export function wrongCodebook(needed: number, given: string): ArchiverError {
  const reason = `needs codebook ${formatId(needed)}, but ${given}; give the codebook that it was compressed with`;
  return new ArchiverError("WRONG_CODEBOOK", reason);
}

export function tooLarge(maxOutputBytes: number): ArchiverError {
  return new ArchiverError(
    "LIMIT_EXCEEDED",
    `holds more than the ${maxOutputBytes} bytes allowed; raise maxOutputBytes, or use a stream`,
  );
}

export function onlyBook(book: NativeBook | undefined): BookFinder {
  return (id) => {
    if (book?.id === id) return book;
    throw wrongCodebook(id, book ? `the one given is ${formatId(book.id)}` : "none was given");
  };
}

export function codecFor({ method, codebookId = 0, part }: CodecName, findBook: BookFinder): Codec {
  return selectCodec({ method }, () => findBook(codebookId), part);
}

/** One `.hcz` in, plain bytes out. No block is given out before its checksum has been checked. */
export class HczDecoder extends BlockConverter {
  codec!: Codec;
  readonly direction = "decode";
  readonly #parser = new HczParser();
  readonly #findBook: BookFinder;
  readonly #maxOutputBytes: number;
  readonly #part: number | undefined;
  #outputBytes = 0;

  /** `part` is for a member of an archive. */
  constructor(findBook: BookFinder, maxOutputBytes: number = Number.POSITIVE_INFINITY, part?: number) {
    super();
    this.#findBook = findBook;
    this.#part = part;
    this.#maxOutputBytes = maxOutputBytes;
  }

  split(chunk: Uint8Array, isLast: boolean): Block[] {
    const blocks = this.#parser.parse(chunk, isLast);
    const { header } = this.#parser;
    if (header && !this.codec) {
      this.codec = codecFor({ method: header.method, codebookId: header.codebookId, part: this.#part }, this.#findBook);
      if (this.codec.version !== header.version) throw damaged("its version is not that of its codebook");
    }
    for (const { size } of blocks) this.#outputBytes += size;
    if (this.#outputBytes > this.#maxOutputBytes) throw tooLarge(this.#maxOutputBytes);
    return blocks;
  }

  code(block: Block, room: Room): Block {
    return decodeBlock(this.codec, block, room);
  }

  join(block: Block): Uint8Array[] {
    return [block.bytes];
  }
}
