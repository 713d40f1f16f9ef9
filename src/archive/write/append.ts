// One more snapshot for an archive: what is new in it is planned, given a part of the codebook, and stored.

import { readCodebookVersion } from "../../codebook/file";
import { NativeBook } from "../../codebook/native-book";
import type { PartedFile } from "../../codebook/parted-file";
import { brotliEncode } from "../../codecs/general";
import type { Level } from "../../codecs/level";
import { USUAL_EFFORT, WordCodec } from "../../codecs/word";
import type { Range, Reading } from "../../core/byte-source";
import { endToEnd, readRange } from "../../core/byte-source";
import { GROUP_BYTES, parityShapeOf, protectedLength } from "../../core/parity";
import { freshRoom } from "../../core/room";
import type { Job } from "../../engine/job";
import type { Write } from "../../engine/types";
import { parentOf } from "../../files/disk";
import type { SharedPrivacy } from "../../files/permissions";
import { readStart } from "../../files/source";
import type { Spool } from "../../files/spool";
import { MAX_ARCHIVE_PARTS } from "../../format/hcza/entry";
import { clearMark } from "../../format/hcza/header";
import type { SnapshotFacts } from "../../format/hcza/history";
import { LEAST_PART_BYTES } from "../../training/parts";
import { addDigests, type PackItem } from "../../trees/scan";
import { unlessStopped } from "../history/holding";
import type { ArchiveReader } from "../read/reader";
import { spoolEarlierVersions } from "./earlier-versions";
import { learnParts } from "./learn";
import { distinctFiles } from "./member-packer";
import { storeMembers } from "./pack";
import type { PlannedFile } from "./plan";
import { cutIntoParts, findBases, firstOfChain } from "./plan";
import { ArchiveWriter, partsOf } from "./writer";

/** A part's tables cost more than they could save on less. */
const LEAST_LEARNED_BYTES = 1 << 18;
const SAMPLED_FILES = 64;
const SAMPLED_BYTES_OF_FILE = 1 << 14;

export interface Appending {
  job: Job;
  archive: ArchiveReader;
  /** All that the archive has. */
  snapshots: SnapshotFacts[];
  spool: Spool;
  privacy: SharedPrivacy;
  level: Level;
  /** Gets what is to follow the archive's present end. */
  sink: Write;
}

/** Those of the items that have `kept` are not stored again. Returns the number of bytes added. */
export async function appendSnapshot(appending: Appending, items: PackItem[], time: number): Promise<number> {
  const { job, archive, spool, privacy, level } = appending;
  const fresh = items.filter(({ entry, kept }) => entry.type === "file" && !kept);
  await addDigests(job, fresh);
  const distinct = distinctFiles(fresh);
  const plan = await findBases(job, distinct, await spoolEarlierVersions(job, archive, items, distinct, spool));
  const newParts = await assignParts(appending, items, plan);
  const book = NativeBook.of(await codebookFor(archive, plan, newParts));
  const writer = await resumeWriting(appending);
  await writer.addParts(newParts);
  const packing = { job, writer, privacy, level, warnsOfMissingTokens: false, goesToStream: false };
  await writer.end(await storeMembers(packing, book, items, plan), time, level.best ?? false);
  return writer.length;
}

/** A file has the part of its base, or else that of its neighbours, unless new parts pay. Returns those. */
async function assignParts(
  { job, archive, level }: Appending,
  items: PackItem[],
  plan: PlannedFile[],
): Promise<Uint8Array[]> {
  const partCount = archive.layout.parts.length;
  const newcomers = plan.filter((file) => !firstOfChain(file).item.kept);
  const partOfFolder = partsByFolder(archive, items);
  for (const file of newcomers) file.part = file.base?.part ?? partOfFolder(parentOf(file.item.entry.path));
  if (partCount === MAX_ARCHIVE_PARTS || !(await isWorthLearning(job, archive, newcomers))) return [];
  cutIntoParts(newcomers, MAX_ARCHIVE_PARTS - partCount);
  const parts = partsOf(await learnParts(job, newcomers, level));
  for (const file of newcomers) file.part += partCount;
  return parts;
}

/** The part of the latest stored file in the nearest folder that has any. */
function partsByFolder({ index }: ArchiveReader, items: PackItem[]): (folder: string) => number {
  const parts = new Map([["", index.parts.length - 1]]);
  for (const { entry, kept } of items) if (kept?.size) parts.set(parentOf(entry.path), kept.part);
  return (folder) => {
    let nearest = folder;
    while (!parts.has(nearest)) nearest = parentOf(nearest);
    return parts.get(nearest) as number;
  };
}

/** Brotli, given a sample in one piece, stands for what a part of their own would make of the files. */
async function isWorthLearning(job: Job, archive: ArchiveReader, files: PlannedFile[]): Promise<boolean> {
  const textBytes = files.reduce((sum, { newTextBytes }) => sum + newTextBytes, 0);
  if (textBytes < LEAST_LEARNED_BYTES || textBytes >= LEAST_PART_BYTES) return textBytes >= LEAST_PART_BYTES;
  const texts = files.filter(({ isText, base, size }) => isText && !base && size > 0);
  const stride = Math.ceil(texts.length / SAMPLED_FILES);
  const sample = texts.filter((_, number) => number % stride === 0).sort((first, second) => first.part - second.part);
  const pieces: Buffer[] = [];
  let codedBytes = 0;
  for (const { item, part } of sample) {
    try {
      const piece = readStart(job.disk, item, SAMPLED_BYTES_OF_FILE * Math.floor(SAMPLED_FILES / sample.length));
      codedBytes += new WordCodec(archive.contents.book, USUAL_EFFORT, part).encode(piece, freshRoom).payload.length;
      pieces.push(piece);
    } catch (error) {
      unlessStopped(error);
    }
    await job.pause();
  }
  return codedBytes >= brotliEncode(Buffer.concat(pieces), false).length;
}

/** Of the archive's own parts it has only those that the plan uses. */
async function codebookFor(archive: ArchiveReader, plan: PlannedFile[], newParts: Uint8Array[]): Promise<PartedFile> {
  const { version, codebookId: id, parts: places } = archive.layout;
  const used = new Set(plan.map(({ part }) => part));
  const parts: Uint8Array[] = [];
  for (const [number, place] of places.entries())
    parts.push(used.has(number) ? await archive.attempt(() => readPart(place)) : new Uint8Array(0));
  parts.push(...newParts);
  const lengths = parts.map(({ length }) => length);
  const selector = { offset: 0, length: 0 };
  return { version, id, data: Buffer.concat(parts), parts: endToEnd(lengths, 0), selector, wasRepaired: false };
}

function* readPart({ offset, length }: Range): Reading<Buffer> {
  const part = yield* readRange(offset, length);
  readCodebookVersion(part);
  return part;
}

/** The new parity is that of the mended data, so what could be repaired before still can. The caller has checked that. */
async function resumeWriting({ archive, snapshots, sink }: Appending): Promise<ArchiveWriter> {
  const { codebookId, parts, index, checkpoint, length } = archive.layout;
  const endOf = (snapshot: Pick<SnapshotFacts, "length">): number => parityShapeOf(snapshot.length)?.dataLength ?? 0;
  const fullGroups = Math.floor(endOf({ length }) / GROUP_BYTES);
  const lastData = { offset: fullGroups * GROUP_BYTES, length: endOf({ length }) % GROUP_BYTES };
  const parityStart = fullGroups * protectedLength(GROUP_BYTES) + lastData.length;
  await archive.mend(lastData);
  const parity = await archive.contents.source.readInto(parityStart, Buffer.alloc(length - parityStart));
  const tail = Buffer.concat([await archive.readData(lastData), parity]);
  if (fullGroups === 0) clearMark(tail);
  const age = snapshots.filter((snapshot) => endOf(snapshot) >= checkpoint.end).length;
  const inheritance = {
    codebookId,
    parts,
    filters: index.filters,
    earlier: snapshots,
    checkpoint: { ...checkpoint, age },
  };
  return ArchiveWriter.resume(sink, inheritance, { fullGroups, tail });
}
