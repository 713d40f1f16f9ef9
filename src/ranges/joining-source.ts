// A request costs far more than its bytes. So ranges that are known beforehand are fetched together, a reader that goes
// on where it stopped gets ever more ahead, and the latest bytes are kept. Callers that wait at one time share requests.

import type { ByteSource, Range } from "../core/byte-source";
import { endOf, MOST_KEPT_BYTES, type Piece, Pieces, REQUESTS_AT_ONCE } from "./pieces";
import type { RangeReader } from "./range-reader";
import { unlessAborted } from "./signals";

/** What one call of `expect` or `holding` fetches at most. */
export const MOST_EXPECTED_BYTES = MOST_KEPT_BYTES / 2;
const MOST_REQUEST_BYTES = 8 << 20;
/** A gap this short is cheaper to fetch than to leave out. */
const SHORT_GAP_BYTES = 32 << 10;
/** Longer gaps are fetched too, the shortest first, until so few requests are left or so much is wasted. */
const FEW_REQUESTS = 5;
const MOST_WASTED_BYTES = 2 << 20;

interface Want {
  ranges: Range[];
  held: Piece[];
  onHeld(): void;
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

function joinNeighbours(ranges: Range[]): Range[] {
  const sorted = ranges.filter(({ length }) => length > 0).sort((first, second) => first.offset - second.offset);
  return merged(sorted, (gap) => gap <= SHORT_GAP_BYTES);
}

/** Fewer ranges that cover them all, in order. */
export function joinRanges(ranges: Range[]): Range[] {
  const runs = joinNeighbours(ranges);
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

function cutToRequests(ranges: Range[]): Range[] {
  const requests: Range[] = [];
  for (const range of ranges) {
    for (let offset = range.offset; offset < endOf(range); offset += MOST_REQUEST_BYTES)
      requests.push({ offset, length: Math.min(MOST_REQUEST_BYTES, endOf(range) - offset) });
  }
  return requests;
}

/** A few at a time, each cut to the size of a request. After a failure none is started, and those under way are awaited. */
export async function requestEach(ranges: Range[], request: (range: Range) => Promise<void>): Promise<void> {
  const waiting = cutToRequests(ranges);
  const failures: unknown[] = [];
  let next = 0;
  const takeTurns = async (): Promise<void> => {
    while (next < waiting.length && failures.length === 0)
      await request(waiting[next++]).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, takeTurns));
  if (failures.length > 0) throw failures[0];
}

/** A signal ends the wait of its own call, and a request only if no other call waits for that. */
export class JoiningSource implements ByteSource {
  readonly length: number;
  readonly #pieces: Pieces;
  /** For room, or for others to be joined with. The oldest first. */
  readonly #waiting = new Set<Want>();
  #isAdmissionDue = false;
  #lastRequest: Range | undefined;

  /** `head` is the first bytes, if they are at hand. */
  constructor(reader: RangeReader, head?: Uint8Array) {
    this.length = reader.length;
    this.#pieces = new Pieces(reader, head);
  }

  /** Like `expect`, it never waits for room: those that fill the room may be waiting for its caller. */
  readInto(offset: number, target: Buffer, signal?: AbortSignal): Buffer | Promise<Buffer> {
    const wanted = target.subarray(0, Math.max(0, this.length - offset));
    for (let filled = 0; filled < wanted.length; ) {
      const piece = this.#pieces.at(offset + filled);
      if (!piece?.bytes) return this.#fetchInto(offset + filled, wanted.subarray(filled), signal).then(() => wanted);
      const start = offset + filled - piece.offset;
      const bytes = piece.bytes.subarray(start, start + wanted.length - filled);
      wanted.set(bytes, filled);
      filled += bytes.length;
    }
    return wanted;
  }

  async #fetchInto(offset: number, target: Buffer, signal: AbortSignal | undefined): Promise<void> {
    for (const range of cutToRequests([{ offset, length: target.length }])) {
      const stretch = target.subarray(range.offset - offset, endOf(range) - offset);
      await this.#holding([range], signal, false, () => this.readInto(range.offset, stretch, signal));
    }
  }

  expect(ranges: Range[], signal?: AbortSignal): Promise<void> {
    return this.#holding(ranges, signal, false, () => {});
  }

  /** Runs `work` once the ranges are at hand, and keeps them so until it ends. It waits while others hold too much. */
  holding<Result>(
    ranges: Range[],
    signal: AbortSignal | undefined,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    return this.#holding(ranges, signal, this.#missingOf(ranges).length > 0, work);
  }

  async #holding<Result>(
    ranges: Range[],
    signal: AbortSignal | undefined,
    needsRoom: boolean,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    const want: Want = { ranges, held: [], onHeld: () => {} };
    const isHeld = new Promise<void>((resolve) => {
      want.onHeld = resolve;
    });
    try {
      await unlessAborted(signal, async () => {
        if (needsRoom) this.#waiting.add(want);
        else this.#serve([want], this.#toFetchOf(ranges));
        this.#admitSoon();
        await isHeld;
        await Promise.all(want.held.map(({ arrival }) => arrival));
      });
      return await work();
    } finally {
      this.#waiting.delete(want);
      this.#pieces.release(want.held);
      this.#admitSoon();
    }
  }

  /** Not at once, so that calls which are made together are joined. */
  #admitSoon(): void {
    if (this.#isAdmissionDue || this.#waiting.size === 0) return;
    this.#isAdmissionDue = true;
    queueMicrotask(() => {
      this.#isAdmissionDue = false;
      this.#admit();
    });
  }

  #admit(): void {
    const admitted: Want[] = [];
    // By offset, so that what many want takes room once.
    const lengths = new Map<number, number>();
    let room = MOST_KEPT_BYTES - this.#pieces.heldBytes;
    for (const want of this.#waiting) {
      if (room <= 0) break;
      this.#waiting.delete(want);
      admitted.push(want);
      for (const { offset, length } of this.#toFetchOf(want.ranges)) {
        // Joining may add a short gap to each range.
        const counted = lengths.get(offset) ?? -SHORT_GAP_BYTES;
        room -= Math.max(0, length - counted);
        lengths.set(offset, Math.max(length, counted));
      }
    }
    this.#serve(
      admitted,
      Array.from(lengths, ([offset, length]) => ({ offset, length })),
    );
  }

  #serve(wants: Want[], missing: Range[]): void {
    const runs = joinRanges(missing);
    for (const range of cutToRequests(runs.length === 1 ? [this.#withReadAhead(runs[0])] : runs)) {
      this.#lastRequest = range;
      this.#pieces.request(range);
    }
    for (const want of wants) {
      want.held = this.#pieces.hold(want.ranges);
      want.onHeld();
    }
  }

  #toFetchOf(ranges: Range[]): Range[] {
    const runs = joinNeighbours(this.#missingOf(ranges));
    let room = MOST_EXPECTED_BYTES;
    for (const run of runs) {
      run.length = Math.min(run.length, room);
      room -= run.length;
    }
    return runs.filter(({ length }) => length > 0);
  }

  /** Each without the ends that are at hand or on their way. */
  #missingOf(ranges: Range[]): Range[] {
    const pieces = this.#pieces;
    return ranges.flatMap((range) => {
      let [start, end] = [range.offset, Math.min(endOf(range), this.length)];
      for (let piece = pieces.at(start); piece && start < end; piece = pieces.at(start)) start = endOf(piece);
      for (let piece = pieces.at(end - 1); piece && start < end; piece = pieces.at(end - 1)) end = piece.offset;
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
}
