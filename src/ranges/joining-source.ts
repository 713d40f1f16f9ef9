// A request costs far more than its bytes. So ranges that are known beforehand are fetched together, a reader that goes
// on where it stopped gets ever more ahead, and the latest bytes are kept.

import type { ByteSource, Range } from "../core/byte-source";
import type { RangeReader } from "./range-reader";

const MOST_KEPT_BYTES = 64 << 20;
/** What one call of `expect` takes at most. */
export const MOST_EXPECTED_BYTES = MOST_KEPT_BYTES / 2;
const MOST_REQUEST_BYTES = 8 << 20;
const REQUESTS_AT_ONCE = 4;
/** A gap this short is cheaper to fetch than to leave out. */
const SHORT_GAP_BYTES = 32 << 10;
/** Longer gaps are fetched too, the shortest first, until so few requests are left or so much is wasted. */
const FEW_REQUESTS = 5;
const MOST_WASTED_BYTES = 2 << 20;

interface Piece extends Range {
  bytes: Uint8Array;
}

function endOf({ offset, length }: Range): number {
  return offset + length;
}

/** Sorted, and none overlaps another. `isJoined` is asked about the gap before each range. */
function merged(sorted: Range[], isJoined: (gap: number, index: number) => boolean): Range[] {
  const runs: Range[] = [];
  sorted.forEach((range, index) => {
    const last = runs.at(-1);
    if (last && isJoined(range.offset - endOf(last), index))
      last.length = Math.max(last.length, endOf(range) - last.offset);
    else runs.push({ offset: range.offset, length: range.length });
  });
  return runs;
}

/** Fewer ranges that cover them all, in order. */
export function joinRanges(ranges: Range[]): Range[] {
  const sorted = ranges.filter(({ length }) => length > 0).sort((first, second) => first.offset - second.offset);
  const runs = merged(sorted, (gap) => gap <= SHORT_GAP_BYTES);
  const gaps = runs.slice(1).map((run, before) => ({ index: before + 1, bytes: run.offset - endOf(runs[before]) }));
  const bridged = new Set<number>();
  let wastedBytes = 0;
  for (const { index, bytes } of gaps.sort((first, second) => first.bytes - second.bytes)) {
    wastedBytes += bytes;
    if (runs.length - bridged.size <= FEW_REQUESTS || wastedBytes > MOST_WASTED_BYTES) break;
    bridged.add(index);
  }
  return merged(runs, (_, index) => bridged.has(index));
}

/** A few at a time, each cut to the size of a request. After a failure none is started, and those under way are awaited. */
export async function requestEach(ranges: Range[], request: (range: Range) => Promise<void>): Promise<void> {
  const waiting: Range[] = [];
  for (const range of ranges) {
    for (let offset = range.offset; offset < endOf(range); offset += MOST_REQUEST_BYTES)
      waiting.push({ offset, length: Math.min(MOST_REQUEST_BYTES, endOf(range) - offset) });
  }
  const failures: unknown[] = [];
  let next = 0;
  const takeTurns = async (): Promise<void> => {
    while (next < waiting.length && failures.length === 0)
      await request(waiting[next++]).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, takeTurns));
  if (failures.length > 0) throw failures[0];
}

export class JoiningSource implements ByteSource {
  readonly length: number;
  readonly #reader: RangeReader;
  /** The oldest first. */
  readonly #pieces: Piece[] = [];
  #keptBytes = 0;
  #lastRequest: Range | undefined;

  /** `head` is the first bytes, if they are at hand. */
  constructor(reader: RangeReader, head?: Uint8Array) {
    this.length = reader.length;
    this.#reader = reader;
    if (head) this.#keep(0, head);
  }

  readInto(offset: number, target: Buffer): Buffer | Promise<Buffer> {
    const wanted = target.subarray(0, Math.max(0, this.length - offset));
    for (let filled = 0; filled < wanted.length; ) {
      const piece = this.#pieceAt(offset + filled);
      if (!piece) return this.#fetchInto(offset + filled, wanted.subarray(filled)).then(() => wanted);
      const start = offset + filled - piece.offset;
      const bytes = piece.bytes.subarray(start, start + wanted.length - filled);
      wanted.set(bytes, filled);
      filled += bytes.length;
    }
    return wanted;
  }

  async #fetchInto(offset: number, target: Buffer): Promise<void> {
    const [{ length }] = this.#missingOf([{ offset, length: Math.min(target.length, MOST_REQUEST_BYTES) }]);
    await this.#fetch(this.#withReadAhead({ offset, length }));
    await this.readInto(offset, target);
  }

  async expect(ranges: Range[]): Promise<void> {
    const runs = joinRanges(this.#missingOf(ranges));
    let room = MOST_EXPECTED_BYTES;
    for (const run of runs) {
      run.length = Math.min(run.length, room);
      room -= run.length;
    }
    await requestEach(runs.length === 1 ? [this.#withReadAhead(runs[0])] : runs, (range) => this.#fetch(range));
  }

  /** Each without the ends that are at hand. */
  #missingOf(ranges: Range[]): Range[] {
    return ranges.flatMap((range) => {
      let [start, end] = [range.offset, Math.min(endOf(range), this.length)];
      for (let piece = this.#pieceAt(start); piece && start < end; piece = this.#pieceAt(start)) start = endOf(piece);
      for (let piece = this.#pieceAt(end - 1); piece && start < end; piece = this.#pieceAt(end - 1)) end = piece.offset;
      return start < end ? [{ offset: start, length: end - start }] : [];
    });
  }

  #withReadAhead(range: Range): Range {
    const last = this.#lastRequest;
    const goesOn = last && range.offset >= endOf(last) && range.offset - endOf(last) <= SHORT_GAP_BYTES;
    if (!goesOn) return range;
    const ahead = Math.min(2 * Math.max(last.length, SHORT_GAP_BYTES), MOST_REQUEST_BYTES);
    return this.#missingOf([{ offset: range.offset, length: Math.max(range.length, ahead) }])[0];
  }

  async #fetch(range: Range): Promise<void> {
    this.#lastRequest = range;
    this.#keep(range.offset, await this.#reader.read(range.offset, range.length));
  }

  #pieceAt(offset: number): Piece | undefined {
    return this.#pieces.findLast((piece) => offset >= piece.offset && offset < endOf(piece));
  }

  #keep(offset: number, bytes: Uint8Array): void {
    this.#pieces.push({ offset, length: bytes.length, bytes });
    this.#keptBytes += bytes.length;
    while (this.#keptBytes > MOST_KEPT_BYTES) this.#keptBytes -= (this.#pieces.shift() as Piece).length;
  }
}
