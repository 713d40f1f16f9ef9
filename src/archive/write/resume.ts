// Takes up the writing of an archive where its last snapshot ended.

import { readSoon } from "../../core/byte-source";
import { dataLengthOf, GROUP_BYTES, protectedLength } from "../../core/parity";
import type { Run } from "../../core/run";
import { fileLengthOf, TailMaker } from "../../core/tail-parity";
import { ARCHIVE_HEADER } from "../../format/hcza/header";
import type { ListedSnapshot, SnapshotFacts } from "../../format/hcza/history";
import { Buffer } from "../../platform/buffer";
import { departedFrom, offsetsOfFiles } from "../history/holdings";
import type { ArchiveReader } from "../read/reader";
import type { Packing, Store } from "./packing";
import { TailWriter } from "./tail";
import { ArchiveWriter } from "./writer";

/** Undefined if the archive has none, or it is damaged. */
export async function presentTail({
  layout: { tail, length },
  contents,
}: ArchiveReader): Promise<TailMaker | undefined> {
  if (tail?.bodyLength !== length) return undefined;
  contents.data.heldTail ??= await readSoon(
    contents.source,
    contents.data.readFile(length, fileLengthOf(tail) - length),
  );
  return TailMaker.after(tail, contents.data.heldTail);
}

/** The store gets what is to follow the body. `parity` is the archive's own unless it is given. */
export async function resumeTail(run: Run, archive: ArchiveReader, store: Store, parity?: number): Promise<TailWriter> {
  const wish = { parity: parity ?? archive.parity, isBackup: true };
  return new TailWriter(run, store, wish, archive, await presentTail(archive));
}

/**
 * `earlier` are the snapshots that the next is to list. The new parity is that of the mended data, so what could be
 * repaired before still can. The caller has checked that.
 */
export async function resumeWriting(
  archive: ArchiveReader,
  earlier: SnapshotFacts[],
  tail: TailWriter,
  filters = archive.index.filters,
): Promise<ArchiveWriter> {
  const { codebookId, parts, index, checkpoint, length } = archive.layout;
  const fullGroups = Math.floor(dataLengthOf({ length }) / GROUP_BYTES);
  const lastData = { offset: fullGroups * GROUP_BYTES, length: dataLengthOf({ length }) % GROUP_BYTES };
  const parityStart = fullGroups * protectedLength(GROUP_BYTES) + lastData.length;
  await archive.mend(lastData);
  const parity = await archive.read(archive.contents.data.readFile(parityStart, length - parityStart));
  const rest = Buffer.concat([await archive.readData(lastData), parity]);
  // The new parity must not vouch for a signature that is lost: only a mismatch makes a reader look past that.
  if (fullGroups === 0) rest.set(ARCHIVE_HEADER);
  const age = Math.max(1, earlier.filter((snapshot) => dataLengthOf(snapshot) >= checkpoint.end).length);
  const { departures = [] } = index.history();
  const inheritance = { codebookId, parts, filters, earlier, departures, checkpoint: { ...checkpoint, age } };
  return ArchiveWriter.resume(tail.append, inheritance, { fullGroups, rest });
}

/**
 * Appends an index that lists only these snapshots, which are the archive's own. It is that of the last of them once more.
 */
export async function relist(
  { run, store, parity: given }: Pick<Packing, "store" | "parity"> & { run: Run },
  archive: ArchiveReader,
  kept: ListedSnapshot[],
  hasLosses: boolean,
): Promise<void> {
  const { number, ...identity } = kept.at(-1) as ListedSnapshot;
  const { index } = await archive.snapshot(number);
  const parity = given ?? archive.parity;
  const tail = await resumeTail(run, archive, store, parity);
  const writer = await resumeWriting(archive, kept.slice(0, -1), tail, index.filters);
  const firstContents = Array.from(index.firstContents, (content) => index.content(content));
  const departed = departedFrom(archive.index, offsetsOfFiles(index));
  // Stamps tell an update not to look at a file, and an earlier snapshot's may be of one that was since found lost.
  const stamps = hasLosses || number !== archive.number ? new Uint8Array(0) : index.entryColumns.stamps;
  const entries = { columns: { ...index.entryColumns, stamps }, firstContents };
  await writer.end({ ...identity, entries, sums: index.sums, departed, parity, effort: "fast" });
  await tail.commit();
}
