// The pieces of a file that are at hand or on their way. One that somebody holds is neither dropped nor stopped.

import type { Range } from "../core/byte-source";
import { throwIfAborted } from "../core/errors";
import type { RangeReader } from "./range-reader";

export const MOST_KEPT_BYTES = 64 << 20;
export const REQUESTS_AT_ONCE = 4;

export interface Piece extends Range {
  /** Once they have come. */
  bytes?: Uint8Array;
  /** These two until then. */
  arrival?: Promise<void>;
  request?: AbortController;
  holderCount: number;
}

export function endOf({ offset, length }: Range): number {
  return offset + length;
}

export class Pieces {
  heldBytes = 0;
  readonly #reader: RangeReader;
  /** The oldest first. */
  readonly #kept: Piece[] = [];
  #keptBytes = 0;
  readonly #coming = new Set<Piece>();
  #runningCount = 0;
  /** Each lets a request start. */
  readonly #queue: (() => void)[] = [];

  constructor(reader: RangeReader, head: Uint8Array | undefined) {
    this.#reader = reader;
    if (head) this.#keep({ offset: 0, length: head.length, bytes: head, holderCount: 0 });
  }

  /** One that is at hand, if there is such. */
  at(offset: number): Piece | undefined {
    const covers = (piece: Piece): boolean => offset >= piece.offset && offset < endOf(piece);
    const kept = this.#kept.findLast(covers);
    if (kept) return kept;
    for (const piece of this.#coming) if (covers(piece)) return piece;
    return undefined;
  }

  request({ offset, length }: Range): void {
    const request = new AbortController();
    const piece: Piece = { offset, length, request, holderCount: 0 };
    this.#coming.add(piece);
    piece.arrival = this.#fetch(piece, request.signal);
    // A failure is for its holders, and none may be left.
    piece.arrival.catch(() => {});
  }

  async #fetch(piece: Piece, signal: AbortSignal): Promise<void> {
    if (this.#runningCount < REQUESTS_AT_ONCE) this.#runningCount++;
    else await new Promise<void>((start) => this.#queue.push(start));
    try {
      throwIfAborted(signal);
      const bytes = await this.#reader.read(piece.offset, piece.length, signal);
      this.#keep(Object.assign(piece, { bytes, arrival: undefined, request: undefined }));
    } finally {
      this.#coming.delete(piece);
      const startNext = this.#queue.shift();
      if (startNext) startNext();
      else this.#runningCount--;
    }
  }

  /** Those that cover each range, as far as there are any. */
  hold(ranges: Range[]): Piece[] {
    const held = new Set<Piece>();
    for (const range of ranges) {
      for (let offset = range.offset; offset < endOf(range); ) {
        const piece = this.at(offset);
        if (!piece) break;
        held.add(piece);
        offset = endOf(piece);
      }
    }
    for (const piece of held) if (piece.holderCount++ === 0) this.heldBytes += piece.length;
    return [...held];
  }

  release(held: Piece[]): void {
    for (const piece of held) {
      if (--piece.holderCount > 0) continue;
      this.heldBytes -= piece.length;
      if (this.#coming.delete(piece)) piece.request?.abort();
    }
    this.#dropOldest();
  }

  #keep(piece: Piece): void {
    this.#kept.push(piece);
    this.#keptBytes += piece.length;
    this.#dropOldest();
  }

  #dropOldest(): void {
    for (let index = 0; this.#keptBytes > MOST_KEPT_BYTES && index < this.#kept.length; ) {
      if (this.#kept[index].holderCount > 0) index++;
      else this.#keptBytes -= this.#kept.splice(index, 1)[0].length;
    }
  }
}
