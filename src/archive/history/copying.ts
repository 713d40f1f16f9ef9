// Copies the snapshots that stay into a new archive. Contents go as they are stored, and in the order in which they lie,
// with each snapshot's index after its own, so that a lost end still leaves the earlier ones.

import { Form } from "../../codecs/codec";
import type { Range } from "../../core/byte-source";
import { cutShort } from "../../core/bytes";
import { dataLengthOf } from "../../core/parity";
import type { Run } from "../../core/run";
import { firstAtLeast } from "../../core/sorted";
import type { Content, FilterPlace } from "../../format/hcza/entry";
import { deservesHash, HashSums, isSummed } from "../../format/hcza/hashes";
import { ARCHIVE_HEADER } from "../../format/hcza/header";
import type { ListedSnapshot } from "../../format/hcza/history";
import { type ArchiveIndex, NO_CONTENT } from "../../format/hcza/index-reader";
import { encodePieceList, pieceBytesOf } from "../../format/hcza/pieces";
import { moveFilter, readFilter } from "../../format/hcza/search-filter";
import type { ArchiveReader } from "../read/reader";
import type { Store } from "../write/packing";
import { wantedSumCount } from "../write/sums";
import { TailWriter } from "../write/tail";
import { ArchiveWriter, type Ended } from "../write/writer";
import { departedFrom, offsetsOfFiles } from "./holdings";
import { findLiveData, type LiveData } from "./live";

const COPIED_BYTES = 1 << 22;
const EMPTY: Content = { offset: ARCHIVE_HEADER.length, storedSize: 0, size: 0, form: Form.Stored, part: 0 };

export interface Copying {
  run: Run;
  /** Of version 2 or later. Its damage has been surveyed, so that it reads mended. */
  archive: ArchiveReader;
  snapshots: ListedSnapshot[];
  store: Store;
  /** Default: as the archive has had. */
  parity?: number;
  /** For an archive of version 2, which has none: the SHA-256 of its sound contents, by offset. */
  hashes?: Map<number, string>;
  /** Contents of the same archive that are to stand for those at these offsets. They lie after all its snapshots that stay. */
  substitutes?: Map<number, Content>;
  /** No content that can still be restored needs these. */
  uselessParts?: Set<number>;
  /** Files may be lost, so the next update must compare them all. */
  dropsStamps?: boolean;
}

/** Returns the new archive's length, and what the contents have become, by their old offsets. */
export async function copySnapshots(copying: Copying): Promise<{ length: number; moved: Map<number, Content> }> {
  const { run, archive, snapshots, store, substitutes = new Map() } = copying;
  const parity = copying.parity ?? archive.parity;
  const live = await findLiveData(
    run,
    archive,
    snapshots.map(({ number }) => number),
    substitutes,
  );
  const tail = new TailWriter(run, store, { parity, isBackup: snapshots.some(({ time }) => time > 0) });
  const writer = await ArchiveWriter.startEmpty(tail.append, archive.layout.codebookId);
  const copier = new Copier(copying, live, writer);
  await copier.copyParts();
  await copier.copyBetween(dataLengthOf(snapshots[snapshots.length - 1]), Number.POSITIVE_INFINITY);
  let before: { index: ArchiveIndex; ended: Ended; facts: ListedSnapshot } | undefined;
  for (const [done, facts] of snapshots.entries()) {
    run.progress("copying", done / snapshots.length);
    if (before) await writer.goOn(before.ended, before.facts.files);
    await copier.copyBetween(before ? dataLengthOf(before.facts) : 0, dataLengthOf(facts));
    const index = live.indexes.get(facts.number) ?? (await archive.snapshot(facts.number)).index;
    const stamps = copying.dropsStamps ? new Uint8Array(0) : index.entryColumns.stamps;
    const firstContents: Content[] = [];
    for (const number of index.firstContents) firstContents.push(copier.contentOf(index, number));
    const departed = (before ? departedFrom(before.index, offsetsOfFiles(index)) : []).map((entry) => ({
      ...entry,
      content: copier.withHash(entry.content.offset, entry.content.hash),
    }));
    const entries = { columns: { ...index.entryColumns, stamps }, firstContents };
    const sums = copying.hashes ? sumsOf(index, firstContents, copier, copying.hashes) : index.sums;
    before = { index, facts, ended: await writer.end({ ...facts, entries, sums, departed, parity, effort: "fast" }) };
    await run.pause();
  }
  await tail.commit();
  return { length: tail.length, moved: copier.moved };
}

/** Undefined if the hash of a small file is not known. */
function sumsOf(
  index: ArchiveIndex,
  firstContents: Content[],
  copier: Copier,
  hashes: Map<number, string>,
): HashSums | undefined {
  const sums = new HashSums(wantedSumCount(firstContents.map((content) => ({ content }))));
  for (const number of index.contentNumbers) {
    if (number === NO_CONTENT || !isSummed(copier.contentOf(index, number))) continue;
    const hash = hashes.get(index.offsetOf(number));
    if (hash === undefined) return undefined;
    sums.add(index.sizeOf(number), hash);
  }
  return sums;
}

class Copier {
  /** By old offset. They have no hashes, as one may be a file in one snapshot and only a base in another. */
  readonly moved = new Map<number, Content>();
  readonly #copying: Copying;
  readonly #live: LiveData;
  readonly #writer: ArchiveWriter;
  /** The old offsets of all contents and filters, in order. */
  readonly #offsets: Float64Array;
  readonly #newParts = new Map<number, number>();
  /** Neighbouring contents are read together. */
  #pending: Range = { offset: 0, length: 0 };

  constructor(copying: Copying, live: LiveData, writer: ArchiveWriter) {
    this.#copying = copying;
    this.#live = live;
    this.#writer = writer;
    this.#offsets = Float64Array.from([...live.contents.keys(), ...live.filters.keys()]).sort();
  }

  async copyParts(): Promise<void> {
    const { archive, uselessParts } = this.#copying;
    const used = new Set(Array.from(this.#live.contents.values(), ({ part }) => part));
    const kept = [...used].filter((part) => !uselessParts?.has(part)).sort((first, second) => first - second);
    for (const part of kept.length > 0 ? kept : [0]) {
      this.#newParts.set(part, this.#newParts.size);
      await this.#writer.addParts([await archive.readData(archive.layout.parts[part])]);
    }
  }

  /** All that starts between these old offsets. */
  async copyBetween(start: number, end: number): Promise<void> {
    for (const offset of this.#offsets.subarray(firstAtLeast(this.#offsets, start), firstAtLeast(this.#offsets, end))) {
      const content = this.#live.contents.get(offset);
      if (content) await this.#copyContent(content);
      else await this.#copyFilter(this.#live.filters.get(offset) as FilterPlace);
    }
    await this.#flush();
  }

  contentOf(index: ArchiveIndex, number: number): Content {
    return index.storedSizeOf(number) === 0 ? EMPTY : this.withHash(index.offsetOf(number), index.hashOf(number));
  }

  /** What the content at this old offset has become. */
  withHash(offset: number, oldHash: string | undefined): Content {
    const content = this.#movedFrom(offset);
    const hash = oldHash ?? (deservesHash(content) ? this.#copying.hashes?.get(offset) : undefined);
    return hash === undefined ? content : { ...content, hash };
  }

  #movedFrom(offset: number): Content {
    return this.moved.get(this.#copying.substitutes?.get(offset)?.offset ?? offset) as Content;
  }

  async #copyContent({ offset, storedSize, size, form, part, base, pieceBytes }: Content): Promise<void> {
    const pieces = this.#live.pieceLists
      .get(offset)
      ?.map((piece) => ({ ...this.#movedFrom(piece.offset), hash: piece.hash }));
    const list = pieces && encodePieceList(pieces);
    if (list || offset !== this.#pending.offset + this.#pending.length) await this.#flush();
    this.moved.set(offset, {
      offset: this.#writer.position + this.#pending.length,
      storedSize: list?.length ?? storedSize,
      size,
      form,
      part: this.#newParts.get(part) ?? 0,
      base: base && (base.storedSize === 0 ? EMPTY : this.#movedFrom(base.offset)),
      pieceBytes: pieces ? pieceBytesOf(pieces) : pieceBytes,
    });
    if (list) await this.#writer.write(list);
    else this.#pending = { offset: offset - this.#pending.length, length: this.#pending.length + storedSize };
  }

  async #flush(): Promise<void> {
    const { run, archive } = this.#copying;
    const { offset, length } = this.#pending;
    for (let done = 0; done < length; done += COPIED_BYTES) {
      const range = { offset: offset + done, length: Math.min(COPIED_BYTES, length - done) };
      const bytes = await archive.readData(range);
      if (bytes.length < range.length) throw cutShort();
      await this.#writer.write(bytes);
      await run.pause();
    }
    this.#pending = { offset: 0, length: 0 };
  }

  /** One that is damaged is left out, which only slows a search. */
  async #copyFilter(place: FilterPlace): Promise<void> {
    const { coveredFrom, offset } = place;
    await this.#flush();
    const filter = readFilter(await this.#copying.archive.readData(place), offset - coveredFrom);
    const newPlaceOf = (from: number): number => {
      const next = this.#offsets[firstAtLeast(this.#offsets, coveredFrom + from)];
      return next < offset ? (this.moved.get(next)?.offset as number) : this.#writer.position;
    };
    const start = newPlaceOf(0);
    if (!filter || start === this.#writer.position) return;
    const isStart = (from: number): boolean => this.#live.contents.has(coveredFrom + from);
    await this.#writer.addFilter(
      start,
      moveFilter(filter, (from) => newPlaceOf(from) - start, isStart),
    );
  }
}
