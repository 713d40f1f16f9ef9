// Decodes a large content that is stored in pieces, one piece at a time.

import type { Range, Reading } from "../../core/byte-source";
import { freshRoom, type Room } from "../../core/room";
import type { Content } from "../../format/hcza/entry";
import type { Piece } from "../../format/hcza/pieces";

/** Gives a content a few megabytes at a time. */
export interface Cursor {
  /** The stored bytes that the next call is likely to take. */
  readonly upcoming: Range;
  /** Decoded, checked, and mended if need be. It lasts until the next. Undefined at the end, if the whole is sound. */
  next(room: Room): Reading<Uint8Array | undefined>;
}

export interface PieceSource {
  listPieces(content: Content): Reading<Piece[]>;
  read(content: Content, storedRoom: Room, plainRoom: Room): Reading<Buffer>;
}

export class PieceCursor implements Cursor {
  readonly #source: PieceSource;
  readonly #content: Content;
  #pieces: Piece[] | undefined;
  #wanted: number;

  constructor(source: PieceSource, content: Content, firstPiece = 0) {
    this.#source = source;
    this.#content = content;
    this.#wanted = firstPiece;
  }

  get upcoming(): Range {
    const { offset, storedSize } = this.#pieces?.[this.#wanted] ?? this.#content;
    return { offset, length: storedSize };
  }

  *next(room: Room): Reading<Uint8Array | undefined> {
    this.#pieces ??= yield* this.#source.listPieces(this.#content);
    if (this.#wanted >= this.#pieces.length) return undefined;
    return yield* this.#source.read(this.#pieces[this.#wanted++], freshRoom, room);
  }
}
