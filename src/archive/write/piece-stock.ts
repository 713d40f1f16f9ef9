// The pieces that an archive has, for the large files of a new snapshot to share or to copy from.

import { type ByteSource, readNow } from "../../core/byte-source";
import { type Content, PIECED } from "../../format/hcza/entry";
import type { Piece } from "../../format/hcza/pieces";
import type { ArchiveReader } from "../read/reader";
import { unlessStopped } from "./tree";

export class PieceStock {
  /** Its source answers at once. */
  readonly #archive: ArchiveReader | undefined;
  /** By hash: those of earlier snapshots that have not been looked at, of which the later ones come last. */
  readonly #unchecked = new Map<string, Piece>();
  readonly #sound = new Map<string, Piece>();

  /** Without an archive it has only what is added. */
  constructor(archive?: ArchiveReader) {
    this.#archive = archive;
  }

  /** Returns its pieces, or none if it has no sound list of them. */
  async takeFrom(content: Content): Promise<Piece[]> {
    if (content.form !== PIECED || !this.#archive) return [];
    const pieces = ((await this.#archive.holdersOf(content).catch(unlessStopped)) ?? []) as Piece[];
    for (const piece of pieces)
      if (piece.offset > (this.#unchecked.get(piece.hash)?.offset ?? 0)) this.#unchecked.set(piece.hash, piece);
    return pieces;
  }

  add(piece: Piece): void {
    this.#sound.set(piece.hash, piece);
  }

  /** An old piece is decoded first: the bytes are at hand now, and must not be left to one that is damaged. */
  find(hash: string, bytes: Uint8Array): Piece | undefined {
    const old = this.#unchecked.get(hash);
    if (this.#unchecked.delete(hash) && old && this.bytesOf(old)?.equals(bytes)) this.add(old);
    return this.#sound.get(hash);
  }

  /** Of a piece of an earlier snapshot. Undefined if it is damaged. */
  bytesOf(piece: Content): Buffer | undefined {
    const contents = this.#archive?.contents;
    try {
      return contents && readNow(contents.source as ByteSource<Buffer>, contents.read(piece));
    } catch (error) {
      return unlessStopped(error);
    }
  }
}
