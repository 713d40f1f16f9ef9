// Reads the data of a file that has parity. Only when something proves damaged is its group read whole.
// Several wrong words can pass for one, so a patch is only a guess until the bytes have passed a check of their own.

import { Buffer } from "../platform/buffer";
import type { Range, Reading } from "./byte-source";
import { ArchiverError } from "./errors";
import type { Diagnosis, ParityShape, Patch } from "./parity";
import { applyPatches, diagnose, GROUP_BYTES, WORD_BYTES } from "./parity";
import { applySectors, type MendedSectors, mendSectors, SECTOR_BYTES, type TailShape } from "./tail-parity";

export class MendingReader {
  /** Undefined for a file without parity, which is read as it is. */
  readonly #shape: ParityShape | undefined;
  readonly #onRepair: () => void;
  readonly #settleStart: (start: Uint8Array) => void;
  readonly #tail: TailShape | undefined;
  /** A copy of the tail's bytes, for a writer that is about to write over them. */
  heldTail: Buffer | undefined;
  readonly #mendedSectors: MendedSectors = new Map();
  /** By group. */
  readonly #diagnoses = new Map<number, Diagnosis>();

  /**
   * `onRepair` hears when an attempt has accepted patched bytes. `settleStart` undoes, in the bytes of the first group,
   * what the format may change without the parity. `tail` is asked for what a group's own parity cannot mend.
   */
  constructor(
    shape: ParityShape | undefined,
    onRepair: () => void,
    settleStart: (start: Uint8Array) => void = () => {},
    tail?: TailShape,
  ) {
    this.#tail = tail;
    this.#settleStart = settleStart;
    this.#shape = shape;
    this.#onRepair = onRepair;
  }

  /** Of the groups that have been looked at. */
  get isBeyondRepair(): boolean {
    return [...this.#diagnoses.values()].some(({ isBeyondRepair }) => isBeyondRepair);
  }

  /** Some of what has been looked at can be had only with the tail. */
  get needsTail(): boolean {
    return this.#mendedSectors.size > 0;
  }

  /** The data of those groups that have been looked at, and in which it or the parity is damaged. */
  get damagedRanges(): Range[] {
    return [...this.#diagnoses]
      .filter(([, { isDamaged }]) => isDamaged)
      .map(([group]) => ({ offset: group * GROUP_BYTES, length: GROUP_BYTES }));
  }

  /** For data that has passed a check of its own. If it was patched, and its group is not known to be beyond repair, that was a repair. */
  noteSound(range: Range): void {
    if (this.#diagnoses.size === 0) return;
    const isMended = this.#diagnosesOf(range).some(
      ({ diagnosis, isInRange }) => !diagnosis.isBeyondRepair && diagnosis.patches.some(isInRange),
    );
    if (isMended || this.#hasMendedSector(this.placeOf(range))) this.#onRepair();
  }

  #hasMendedSector({ offset, length }: Range): boolean {
    const sectors = this.#mendedSectors;
    for (let at = offset - (offset % SECTOR_BYTES); sectors.size > 0 && at < offset + length; at += SECTOR_BYTES)
      if (sectors.has(at)) return true;
    return false;
  }

  /** For data that fails its check with them too. A word that it shares with a neighbour keeps its patch. */
  dropPatches({ offset, length }: Range): void {
    const inner = { offset: offset + WORD_BYTES - 1, length: length - 2 * (WORD_BYTES - 1) };
    for (const { diagnosis, isInRange } of this.#diagnosesOf(inner))
      diagnosis.patches = diagnosis.patches.filter((patch) => !isInRange(patch));
  }

  #diagnosesOf({ offset, length }: Range): { diagnosis: Diagnosis; isInRange(patch: Patch): boolean }[] {
    const found = [];
    const end = Math.min(offset + length, this.#shape?.dataLength ?? 0);
    for (let group = Math.floor(offset / GROUP_BYTES); length > 0 && group * GROUP_BYTES < end; group++) {
      const diagnosis = this.#diagnoses.get(group);
      const start = group * GROUP_BYTES;
      const isInRange = ([at]: Patch): boolean => start + at < end && start + at + WORD_BYTES > offset;
      if (diagnosis) found.push({ diagnosis, isInRange });
    }
    return found;
  }

  /** Where this data lies in the file, with any parity in between. */
  placeOf({ offset, length }: Range): Range {
    const parityBefore = (position: number): number =>
      Math.floor(position / GROUP_BYTES) * (this.#shape?.parityBytes ?? 0);
    const start = offset + parityBefore(offset);
    return { offset: start, length: length && offset + length + parityBefore(offset + length - 1) - start };
  }

  /** With the repairs found so far. */
  *readInto(offset: number, target: Buffer): Reading<Buffer> {
    if (!this.#shape) return yield { offset, target };
    const { dataLength, parityBytes } = this.#shape;
    const end = Math.min(offset + target.length, dataLength);
    let position = offset;
    while (position < end) {
      const group = Math.floor(position / GROUP_BYTES);
      const wanted = target.subarray(position - offset, Math.min(end, (group + 1) * GROUP_BYTES) - offset);
      const piece = yield { offset: position + group * parityBytes, target: wanted };
      applySectors(piece, position + group * parityBytes, this.#mendedSectors);
      applyPatches(piece, position - group * GROUP_BYTES, this.#diagnoses.get(group)?.patches ?? []);
      position += piece.length;
      if (piece.length < wanted.length) break;
    }
    return target.subarray(0, position - offset);
  }

  /** Runs a reading that checks the data. If it refuses what it read, and that can be mended, it is run again. */
  *attempt<Result>(start: () => Reading<Result>): Reading<Result> {
    for (;;) {
      const ranges: [offset: number, length: number][] = [];
      try {
        const reading = start();
        let step = reading.next();
        while (!step.done) {
          const { offset, target } = step.value;
          ranges.push([offset, target.length]);
          step = reading.next(yield* this.readInto(offset, target));
        }
        for (const [offset, length] of ranges) this.noteSound({ offset, length });
        return step.value;
      } catch (error) {
        let hasChanged = false;
        for (const range of error instanceof ArchiverError ? ranges : [])
          if (yield* this.mend(...range)) hasChanged = true;
        if (!hasChanged) throw error;
      }
    }
  }

  /** Looks at the groups of this range, each only once. True if their data now reads differently. */
  *mend(offset: number, length: number): Reading<boolean> {
    if (!this.#shape) return false;
    const { dataLength, parityBytes, columns } = this.#shape;
    const end = Math.min(offset + length, dataLength);
    let hasChanged = false;
    for (let group = Math.floor(offset / GROUP_BYTES); group * GROUP_BYTES < end; group++) {
      if (this.#diagnoses.has(group)) continue;
      const groupLength = Math.min(GROUP_BYTES, dataLength - group * GROUP_BYTES) + parityBytes;
      const place = { offset: group * (GROUP_BYTES + parityBytes), length: groupLength };
      let diagnosis = yield* this.#diagnose(place, columns);
      // Two wrong words in a column can pass for a damaged sum.
      if (this.#tail && diagnosis.isDamaged && (diagnosis.isBeyondRepair || diagnosis.patches.length === 0)) {
        const mended = yield* mendSectors(this.#tail, place, (start, count) => this.readFile(start, count));
        for (const [start, sector] of mended) this.#mendedSectors.set(start, sector);
        if (mended.size > 0) diagnosis = { ...(yield* this.#diagnose(place, columns)), isDamaged: true };
      }
      this.#diagnoses.set(group, diagnosis);
      hasChanged ||= diagnosis.patches.length > 0 || this.#hasMendedSector(place);
    }
    return hasChanged;
  }

  /** Of a group whose parity is cut off, the data stands as it is. */
  *#diagnose({ offset, length }: Range, columns: number): Reading<Diagnosis> {
    const bytes = yield* this.readFile(offset, length);
    return bytes.length < length ? { patches: [], isDamaged: true, isBeyondRepair: false } : diagnose(bytes, columns);
  }

  /** By its place in the file, parity and all, with the sectors that the tail has mended so far. */
  *readFile(offset: number, length: number): Reading<Buffer> {
    const intoTail = offset - (this.#tail?.bodyLength ?? 0);
    if (this.heldTail && intoTail >= 0) return this.heldTail.subarray(intoTail, intoTail + length);
    const bytes = yield { offset, target: Buffer.allocUnsafeSlow(length) };
    applySectors(bytes, offset, this.#mendedSectors);
    if (offset === 0) this.#settleStart(bytes);
    return bytes;
  }
}
