// A large file in, and out come those of its pieces that the archive lacks, and then the list of them all.

import { addMissing, type Codec, Form, type MissingTokens } from "../../codecs/codec";
import { findDelta } from "../../codecs/delta";
import type { Room } from "../../core/room";
import { type Block, encodeBlock } from "../../format/blocks";
import { BlockConverter } from "../../format/converter";
import { type Content, DELTA } from "../../format/hcza/entry";
import { checkOf, encodeDelta } from "../../format/hcza/member";
import { encodePieceList, type Piece, pieceBytesOf } from "../../format/hcza/pieces";
import { sha256Of } from "../../platform/sha256";
import { coderForDelta, looksLikeText } from "./delta-choices";
import { PieceCutter } from "./piece-cutter";
import type { PieceStock } from "./piece-stock";

/** A piece always copies from a whole one, so its delta grows with each change. At this share it is stored anew. */
const MOST_DELTA_SHARE = 1 / 4;

export interface PieceSetting {
  stock: PieceStock;
  /** Where in the archive the first byte will lie. */
  offset: number;
  part: number;
  /** Those of the file's earlier version, if it has one. */
  earlier: Piece[];
}

/** Finds the piece of the earlier version that lay where a new one does, going by the last that both have. */
class Counterparts {
  readonly #pieces: Piece[];
  readonly #numbersByHash: Map<string, number>;
  #number = 0;
  /** How far into that piece the next new one starts. */
  #lead = 0;

  constructor(pieces: Piece[]) {
    this.#pieces = pieces;
    this.#numbersByHash = new Map(pieces.map(({ hash }, number) => [hash, number]));
    // One that comes more than once, as a run of zeros does, says nothing of the place.
    for (const [number, { hash }] of pieces.entries())
      if (this.#numbersByHash.get(hash) !== number) this.#numbersByHash.delete(hash);
  }

  /** For each piece of the new version in turn. */
  next(hash: string, size: number): Piece | undefined {
    const same = this.#numbersByHash.get(hash);
    if (same !== undefined) [this.#number, this.#lead] = [same, 0];
    this.#advance(size / 2);
    const counterpart = this.#pieces[this.#number];
    this.#advance(size / 2);
    return counterpart;
  }

  #advance(bytes: number): void {
    this.#lead += bytes;
    while (this.#number + 1 < this.#pieces.length && this.#lead >= this.#pieces[this.#number].size)
      this.#lead -= this.#pieces[this.#number++].size;
  }
}

/** Only after `loadSha256`. A piece is told its place when its bytes go out. */
export class PieceEncoder extends BlockConverter {
  readonly codec: Codec;
  readonly direction = "encode";
  readonly missing: MissingTokens = { count: 0, examples: [] };
  bypassedBytes = 0;
  readonly #setting: PieceSetting;
  readonly #cutter = new PieceCutter();
  readonly #counterparts: Counterparts;
  readonly #pieces: Piece[] = [];
  readonly #newByHash = new Map<string, Piece>();
  /** The new ones whose bytes have not gone out, in order. Those of a delta are at hand, and the others are being coded. */
  readonly #waiting: { piece: Piece; delta?: Uint8Array }[] = [];
  #offset: number;

  constructor(codec: Codec, setting: PieceSetting) {
    super();
    this.codec = codec;
    this.#setting = setting;
    this.#offset = setting.offset;
    this.#counterparts = new Counterparts(setting.earlier);
  }

  split(chunk: Uint8Array, isLast: boolean): Block[] {
    const { stock, part } = this.#setting;
    const blocks: Block[] = [];
    for (const bytes of this.#cutter.cut(chunk, isLast)) {
      const [hash, size] = [sha256Of(bytes), bytes.length];
      const counterpart = this.#counterparts.next(hash, size);
      const known = this.#newByHash.get(hash) ?? stock.find(hash, bytes);
      const piece: Piece = known ?? { hash, size, part, form: Form.Stored, offset: 0, storedSize: 0 };
      this.#pieces.push(piece);
      if (known) continue;
      const base = counterpart?.base ?? counterpart;
      const delta = base && this.#deltaOf(bytes, base);
      if (delta) Object.assign(piece, { form: DELTA, base });
      else blocks.push({ bytes, form: Form.Stored, size, checksum: 0, index: 0, isLast: false });
      this.#newByHash.set(hash, piece);
      this.#waiting.push({ piece, delta });
    }
    return blocks;
  }

  #deltaOf(bytes: Uint8Array, base: Content): Uint8Array | undefined {
    const baseBytes = this.#setting.stock.bytesOf(base);
    const delta = baseBytes && findDelta(baseBytes, bytes, looksLikeText(bytes));
    // What a piece has gained at its end, as the last of a log does, would be stored in any case.
    const gained = Math.max(0, bytes.length - base.size);
    if (!delta || delta.steps.length + delta.newBytes.length > MOST_DELTA_SHARE * bytes.length + gained / 2)
      return undefined;
    const encoding = encodeDelta(coderForDelta(this.codec, delta, true), bytes, delta, false);
    let step = encoding.next();
    while (!step.done) step = encoding.next();
    return step.value?.bytes;
  }

  code(block: Block, room: Room): Block {
    return encodeBlock(this.codec, block, room);
  }

  join({ bytes, form, size, checksum, missing }: Block): Uint8Array[] {
    const deltas = this.takeDeltas();
    const [{ piece }] = this.#waiting.splice(0, 1);
    const check = checkOf(checksum, size);
    if (missing) addMissing(this.missing, missing);
    if (form !== Form.Coded) this.bypassedBytes += size;
    piece.form = form;
    this.#place(piece, check.length + bytes.length);
    return [...deltas, check, bytes];
  }

  /** Those whose turn has come. */
  takeDeltas(): Uint8Array[] {
    const deltas: Uint8Array[] = [];
    for (let next = this.#waiting[0]; next?.delta; next = this.#waiting[0]) {
      deltas.push(next.delta);
      this.#place(next.piece, next.delta.length);
      this.#waiting.shift();
    }
    return deltas;
  }

  #place(piece: Piece, storedSize: number): void {
    Object.assign(piece, { offset: this.#offset, storedSize });
    this.#offset += storedSize;
  }

  /** Once all the pieces have gone out. Other files may then share them. */
  end(): { list: Buffer; pieceBytes: number } {
    for (const piece of this.#newByHash.values()) this.#setting.stock.add(piece);
    return { list: encodePieceList(this.#pieces), pieceBytes: pieceBytesOf(this.#pieces) };
  }
}
