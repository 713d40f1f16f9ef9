// One thread's way to the contents of an archive: with their part of the codebook, their bases, and repairs.

import { NativeBook } from "../../codebook/native-book";
import { WordBook } from "../../codebook/word-book";
import { Form } from "../../codecs/codec";
import { USUAL_EFFORT, WordCodec } from "../../codecs/word";
import { cloneBytes } from "../../core/buffers";
import { type ByteSource, type Range, type Reading, readRange } from "../../core/byte-source";
import { type ArchiverError, damaged, isDamage } from "../../core/errors";
import type { MendingReader } from "../../core/mending-reader";
import type { Room } from "../../core/room";
import { freshRoom, LentRoom } from "../../core/room";
import type { Content } from "../../format/hcza/entry";
import { isStreamed, MAX_DELTA_BYTES, PIECED } from "../../format/hcza/entry";
import { INNER_VERSION } from "../../format/hcza/header";
import type { ArchiveFacts } from "../../format/hcza/layout";
import { dataOf } from "../../format/hcza/layout";
import { lineageOf } from "../../format/hcza/lineage";
import { decodeMember } from "../../format/hcza/member";
import { type Piece, readPieceList } from "../../format/hcza/pieces";
import { Buffer } from "../../platform/buffer";
import { BlockCursor } from "./block-cursor";
import { type Cursor, PieceCursor } from "./piece-cursor";

/** Of decoded bases. The latest is kept whatever its size. */
const MOST_KEPT_BYTES = 1 << 24;
const LEAST_BASE_BYTES_FOR_A_ROOM = 1 << 20;

function needsPart(content: Content): boolean {
  return content.form === Form.Coded || isStreamed(content) || content.base !== undefined;
}

interface KeptBase {
  plain: Buffer;
  /** Where a long one lies. */
  room?: LentRoom;
}

export class ArchiveContents {
  readonly source: ByteSource;
  readonly facts: ArchiveFacts;
  readonly book: NativeBook;
  readonly data: MendingReader;
  /** By offset; the one used last comes last. */
  readonly #keptBases = new Map<number, KeptBase>();
  #keptBytes = 0;
  #codec: WordCodec | undefined;

  constructor(source: ByteSource, { version, codebookId, parts, length, tail }: ArchiveFacts, onRepair: () => void) {
    this.source = source;
    this.facts = { version, codebookId, parts, length, tail };
    this.data = dataOf(this.facts, onRepair);
    this.book = new NativeBook(
      { version: Math.min(version, INNER_VERSION), id: codebookId, partCount: parts.length },
      source,
      (part, spent) => this.#readPart(parts[part], spent),
    );
  }

  *#readPart({ offset, length }: Range, spent: WordBook | undefined): Reading<WordBook> {
    const { version, codebookId } = this.facts;
    // Members copy from those of their own part.
    this.#keptBases.clear();
    this.#keptBytes = 0;
    try {
      const book = yield* this.data.attempt(() => WordBook.read(offset, length, spent));
      if (version > 1 || book.id === codebookId) return book;
    } catch (error) {
      if (!isDamage(error) && (error as ArchiverError).code !== "UNKNOWN_FORMAT") throw error;
    }
    throw damaged(`${version > 1 ? "its part of the" : "its"} codebook does not match its checksum`);
  }

  /** A block that needs a ruined part fails when it is decoded, and binary data needs none. */
  *tryLoading(part: number): Reading<void> {
    try {
      yield* this.book.loadPart(part);
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }

  isTooLongToHold(content: Content): boolean {
    return isStreamed(content) && content.size > MAX_DELTA_BYTES;
  }

  /** Where in the file it lies. Nowhere if it is loaded, or if the archive has no such part. */
  rangesOfPart(part: number): Range[] {
    return this.book.hasLoaded(part) || part >= this.book.partCount ? [] : [this.data.placeOf(this.facts.parts[part])];
  }

  /** What decoding these will read, unless it meets damage: themselves, their bases and their parts. */
  rangesOf(contents: Content[]): Range[] {
    // Among several contents a loaded part may have to give way, and another thread would load it for itself.
    const isAlone = contents.length === 1 && this.source.fd === undefined;
    // By itself, such a one is fetched as it is read.
    if (isAlone && this.isTooLongToHold(contents[0])) return [];
    const links = contents.flatMap(lineageOf);
    const parts = [...new Set(links.filter(needsPart).map(({ part }) => part))].flatMap((part) =>
      isAlone ? this.rangesOfPart(part) : this.data.placeOf(this.facts.parts[part]),
    );
    return [...links.map(({ offset, storedSize }) => this.data.placeOf({ offset, length: storedSize })), ...parts];
  }

  /** Lets the source fetch together all that these will read. */
  expect(contents: Content[]): Promise<void> | undefined {
    return this.source.expect?.(this.rangesOf(contents));
  }

  /** For a content that is streamed. It starts at the block or piece with this number. */
  cursorFor(content: Content, first = 0): Cursor {
    return new (content.form === PIECED ? PieceCursor : BlockCursor)(this, content, first);
  }

  /** For a content of the form PIECED. */
  listPieces(content: Content): Reading<Piece[]> {
    const partCount = this.facts.parts.length;
    return this.data.attempt(function* (): Reading<Piece[]> {
      return readPieceList(yield* readRange(content.offset, content.storedSize), content, partCount);
    });
  }

  /** For a content that is one block and has no base, from its stored bytes. Nothing is mended, and no answer waited for. */
  decodeLone(content: Content, stored: Buffer, room: Room): Buffer {
    if (this.#codec?.part !== content.part) this.#codec = new WordCodec(this.book, USUAL_EFFORT, content.part);
    const plain = decodeMember(this.#codec, content, stored, undefined, room);
    this.data.noteSound({ offset: content.offset, length: content.storedSize });
    return plain;
  }

  /**
   * Decoded and checked. The result may lie in either room, or be kept as a base: it must not be changed, and it lasts
   * until the next read. So one read must end before another starts.
   */
  *read(content: Content, storedRoom: Room = freshRoom, plainRoom: Room = freshRoom): Reading<Buffer> {
    const { offset, part, isBase } = content;
    // A content that stores nothing shares its offset with the next.
    const isKept = isBase && content.storedSize > 0;
    const kept = isKept ? this.#keptBases.get(offset) : undefined;
    if (kept) return this.#keep(offset, kept);
    const base = content.base && (yield* this.#readBase(content.base));
    if (needsPart(content)) yield* this.tryLoading(part);
    const room = isKept && content.size >= LEAST_BASE_BYTES_FOR_A_ROOM ? new LentRoom() : undefined;
    const rooms = isKept ? ([freshRoom, room?.take ?? freshRoom] as const) : ([storedRoom, plainRoom] as const);
    const plain = yield* isStreamed(content)
      ? this.#joinBlocks(content, rooms[1])
      : this.data.attempt(() => this.#decode(content, base, ...rooms));
    return isKept ? this.#keep(offset, { plain, room }) : plain;
  }

  *#readBase(base: Content): Reading<Buffer> {
    try {
      return yield* this.read(base);
    } catch (error) {
      throw isDamage(error) ? damaged("it copies from a member that is damaged") : error;
    }
  }

  *#decode(content: Content, base: Buffer | undefined, storedRoom: Room, plainRoom: Room): Reading<Buffer> {
    const stored = yield { offset: content.offset, target: storedRoom(content.storedSize) };
    return decodeMember(new WordCodec(this.book, USUAL_EFFORT, content.part), content, stored, base, plainRoom);
  }

  /** Neither of its sizes is trusted with an allocation past that of a base: memory is taken as blocks prove sound. */
  *#joinBlocks(content: Content, plainRoom: Room): Reading<Buffer> {
    const whole = content.size <= MAX_DELTA_BYTES ? plainRoom(content.size) : undefined;
    const pieces: Buffer[] = [];
    const cursor = this.cursorFor(content);
    let filled = 0;
    const room: Room = whole ? (length) => whole.subarray(filled, filled + length) : freshRoom;
    for (let piece = yield* cursor.next(room); piece; piece = yield* cursor.next(room)) {
      if (!whole) pieces.push(cloneBytes(piece));
      else if (piece.buffer !== whole.buffer || piece.byteOffset !== whole.byteOffset + filled)
        whole.set(piece, filled);
      filled += piece.length;
    }
    return whole ?? Buffer.concat(pieces);
  }

  #keep(offset: number, latest: KeptBase): Buffer {
    if (!this.#keptBases.delete(offset)) this.#keptBytes += latest.plain.length;
    for (const [oldest, { plain, room }] of this.#keptBases) {
      if (this.#keptBytes <= MOST_KEPT_BYTES) break;
      this.#keptBases.delete(oldest);
      this.#keptBytes -= plain.length;
      room?.giveBack();
    }
    this.#keptBases.set(offset, latest);
    return latest.plain;
  }
}
