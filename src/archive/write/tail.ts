// Decides how much parity an archive's tail gets, and writes it after the body.

import type { Run } from "../../core/run";
import { MAX_TAIL_COLUMNS, SECTOR_BYTES, TailMaker } from "../../core/tail-parity";
import type { IndexEntry } from "../../format/hcza/entry";
import { clearMark } from "../../format/hcza/header";
import { Buffer } from "../../platform/buffer";
import type { ArchiveReader } from "../read/reader";
import type { Append, Store } from "./packing";

/** For runs of 8 to 64 KiB. They are few, so that all can be made at once while the length is not yet known. */
const USUAL_COLUMNS = [3, 5, 9, 17];
/** The most of the body that a usual tail takes: of a backup, and of an archive that was packed once. */
const [BACKUP_SHARE, PLAIN_SHARE] = [1 / 6, 1 / 200];
/** A tail of a size that was asked for is made anew, from the whole body, once it has fallen to this share of that. */
const LEAST_SHARE_OF_ASKED = 0.86;
const READ_BYTES = 1 << 22;

export interface TailWish {
  /** In hundredths of a percent; 0 for the usual. */
  parity: number;
  /** It has snapshots with times. */
  isBackup: boolean;
}

function usualColumns({ isBackup }: TailWish, bodyLength: number): number {
  const mostBytes = bodyLength * (isBackup ? BACKUP_SHARE : PLAIN_SHARE);
  return USUAL_COLUMNS.findLast((columns) => columns * SECTOR_BYTES <= mostBytes) ?? 0;
}

/** `present` is the number that the archive has so far. */
function columnsFor(wish: TailWish, bodyLength: number, present = 0): number {
  const usual = usualColumns(wish, bodyLength);
  if (wish.parity === 0) return usual;
  const sectors = ((wish.parity / 10_000) * bodyLength) / SECTOR_BYTES;
  const asked = Math.min(MAX_TAIL_COLUMNS, Math.max(usual, Math.ceil(sectors) + 1));
  return present >= usual && present <= asked && present - 1 >= LEAST_SHARE_OF_ASKED * sectors ? present : asked;
}

/** Stands before a store, and sees all of the body that goes there. */
export class TailWriter {
  /** Of the archive, and with its tail once that is written. */
  length = 0;
  readonly #run: Run;
  readonly #store: Store;
  readonly #wish: TailWish;
  /** The archive whose body goes on. */
  readonly #earlier: ArchiveReader | undefined;
  #makers: TailMaker[];

  /** `present` is for an earlier body's own tail, if that is sound. */
  constructor(run: Run, store: Store, wish: TailWish, earlier?: ArchiveReader, present?: TailMaker) {
    this.#run = run;
    this.#store = store;
    this.#wish = wish;
    this.#earlier = earlier;
    this.length = earlier?.layout.length ?? 0;
    this.#makers = earlier ? [present ?? []].flat() : [0, ...USUAL_COLUMNS].map((columns) => new TailMaker(columns));
  }

  readonly append: Append = (bytes) => {
    this.length += bytes.length;
    const least = usualColumns(this.#wish, this.length);
    if (!this.#earlier && this.#makers[0].columns < least)
      this.#makers = this.#makers.filter(({ columns }) => columns >= least);
    for (const maker of this.#makers) maker.add(bytes);
    return this.#store.append(bytes);
  };

  async commit(entries?: IndexEntry[]): Promise<void> {
    const columns = columnsFor(this.#wish, this.length, this.#earlier && this.#makers[0]?.columns);
    const tail = (this.#makers.find((maker) => maker.columns === columns) ?? (await this.#makeAnew(columns))).finish();
    await this.#store.append(tail);
    this.length += tail.length;
    await this.#store.commit(entries);
  }

  /** Old bytes are taken as the old tail has mended them. Where they are lost, their own parity still shows it. */
  async #makeAnew(columns: number): Promise<TailMaker> {
    const maker = new TailMaker(columns);
    const earlier = this.#earlier;
    const earlierLength = earlier?.layout.length ?? 0;
    for (let offset = 0; earlier && offset < earlierLength; offset += READ_BYTES) {
      await earlier.mend({ offset, length: 1 });
      await this.#run.pause();
    }
    for (let offset = 0, bytes: Buffer; offset < this.length; offset += bytes.length) {
      this.#run.progress("making parity", offset / this.length);
      const length = Math.min(READ_BYTES, (offset < earlierLength ? earlierLength : this.length) - offset);
      bytes =
        earlier && offset < earlierLength
          ? await earlier.read(earlier.contents.data.readFile(offset, length))
          : (this.#store as Required<Store>).readBack(offset, Buffer.allocUnsafeSlow(length));
      if (bytes.length < length) throw new Error("the archive ends before what was written to it");
      if (offset === 0) clearMark(bytes);
      maker.add(bytes);
      await this.#run.pause();
    }
    return maker;
  }
}
