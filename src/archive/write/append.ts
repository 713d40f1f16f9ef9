// One more snapshot for an archive: what is new in it is planned, given a part of the codebook, and stored.

import { readCodebookVersion } from "../../codebook/file";
import { NativeBook } from "../../codebook/native-book";
import type { PartedFile } from "../../codebook/parted-file";
import { brotliEncode } from "../../codecs/general";
import { USUAL_EFFORT, WordCodec } from "../../codecs/word";
import type { Range, Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { GROUP_BYTES, parityShapeOf, protectedLength } from "../../core/parity";
import { freshRoom } from "../../core/room";
import type { Run } from "../../core/run";
import { MAX_ARCHIVE_PARTS } from "../../format/hcza/entry";
import { ARCHIVE_HEADER } from "../../format/hcza/header";
import type { SnapshotFacts } from "../../format/hcza/history";
import { Buffer } from "../../platform/buffer";
import { LEAST_PART_BYTES } from "../../training/parts";
import type { ArchiveReader } from "../read/reader";
import { type EarlierFiles, unpackEarlierVersions } from "./earlier-versions";
import { codebookOf, learnParts } from "./learn";
import { MemberPacker } from "./member-packer";
import type { Packing } from "./packing";
import type { PlannedFile } from "./plan";
import { cutIntoParts, findBases, firstOfChain } from "./plan";
import { folderOf, startOf, type Tree, unlessStopped } from "./tree";
import { distinctFiles, findTwins } from "./twins";
import { ArchiveWriter } from "./writer";

/** A part's tables cost more than they could save on less. */
const LEAST_LEARNED_BYTES = 1 << 18;
const SAMPLED_FILES = 64;
const SAMPLED_BYTES_OF_FILE = 1 << 14;

/** Its store gets what is to follow the archive's present end. */
export interface Appending extends Packing, EarlierFiles {
  /** All that the archive has. */
  snapshots: SnapshotFacts[];
}

/** Those of the items that have `kept` are not stored again. Returns the number of bytes added. */
export async function appendSnapshot(appending: Appending, tree: Tree, time: number): Promise<number> {
  const { run, archive, store, level } = appending;
  await findTwins(run, tree);
  const fresh = distinctFiles(tree);
  const plan = await findBases(run, fresh, await unpackEarlierVersions(run, appending, tree, fresh));
  const newParts = await assignParts(appending, tree, plan);
  const book = NativeBook.of(await codebookFor(archive, plan, newParts));
  const writer = await resumeWriting(appending);
  await writer.addParts(newParts);
  const entries = await new MemberPacker(appending, writer, book, plan).pack(tree);
  await writer.end(entries, time, level.best ?? false);
  await store.commit(entries);
  return writer.length;
}

/** A file has the part of its base, or else that of its neighbours, unless new parts pay. Returns those. */
async function assignParts(appending: Appending, tree: Tree, plan: PlannedFile[]): Promise<Uint8Array[]> {
  const { run, archive } = appending;
  const partCount = archive.layout.parts.length;
  const newcomers = plan.filter((file) => !firstOfChain(file).item.kept);
  const partOfFolder = partsByFolder(archive, tree);
  for (const file of newcomers) file.part = file.base?.part ?? partOfFolder(folderOf(file.item.entry.path));
  if (partCount === MAX_ARCHIVE_PARTS || !(await isWorthLearning(run, archive, newcomers))) return [];
  cutIntoParts(newcomers, MAX_ARCHIVE_PARTS - partCount);
  const parts = await learnParts(appending, newcomers);
  for (const file of newcomers) file.part += partCount;
  return parts;
}

/** The part of the latest stored file in the nearest folder that has any. */
function partsByFolder({ index }: ArchiveReader, tree: Tree): (folder: string) => number {
  const parts = new Map([["", index.parts.length - 1]]);
  for (const { entry, kept } of tree) if (kept?.size) parts.set(folderOf(entry.path), kept.part);
  return (folder) => {
    let nearest = folder;
    while (!parts.has(nearest)) nearest = folderOf(nearest);
    return parts.get(nearest) as number;
  };
}

/** Brotli, given a sample in one piece, stands for what a part of their own would make of the files. */
async function isWorthLearning(run: Run, archive: ArchiveReader, files: PlannedFile[]): Promise<boolean> {
  const textBytes = files.reduce((sum, { newTextBytes }) => sum + newTextBytes, 0);
  if (textBytes < LEAST_LEARNED_BYTES || textBytes >= LEAST_PART_BYTES) return textBytes >= LEAST_PART_BYTES;
  const texts = files.filter(({ isText, base, item }) => isText && !base && item.size > 0);
  const stride = Math.ceil(texts.length / SAMPLED_FILES);
  const sample = texts.filter((_, number) => number % stride === 0).sort((first, second) => first.part - second.part);
  const pieces: Buffer[] = [];
  let codedBytes = 0;
  for (const { item, part } of sample) {
    try {
      const piece = startOf(item.open(), SAMPLED_BYTES_OF_FILE * Math.floor(SAMPLED_FILES / sample.length));
      codedBytes += new WordCodec(archive.contents.book, USUAL_EFFORT, part).encode(piece, freshRoom).payload.length;
      pieces.push(piece);
    } catch (error) {
      unlessStopped(error);
    }
    await run.pause();
  }
  return codedBytes >= brotliEncode(Buffer.concat(pieces), false).length;
}

/** Of the archive's own parts it has only those that the plan uses. */
async function codebookFor(archive: ArchiveReader, plan: PlannedFile[], newParts: Uint8Array[]): Promise<PartedFile> {
  const { codebookId, parts: places } = archive.layout;
  const used = new Set(plan.map(({ part }) => part));
  const parts: Uint8Array[] = [];
  for (const [number, place] of places.entries())
    parts.push(used.has(number) ? await archive.attempt(() => readPart(place)) : new Uint8Array(0));
  return codebookOf([...parts, ...newParts], codebookId);
}

function* readPart({ offset, length }: Range): Reading<Buffer> {
  const part = yield* readRange(offset, length);
  readCodebookVersion(part);
  return part;
}

/** The new parity is that of the mended data, so what could be repaired before still can. The caller has checked that. */
async function resumeWriting({ archive, snapshots, store }: Appending): Promise<ArchiveWriter> {
  const { codebookId, parts, index, checkpoint, length } = archive.layout;
  const endOf = (snapshot: Pick<SnapshotFacts, "length">): number => parityShapeOf(snapshot.length)?.dataLength ?? 0;
  const fullGroups = Math.floor(endOf({ length }) / GROUP_BYTES);
  const lastData = { offset: fullGroups * GROUP_BYTES, length: endOf({ length }) % GROUP_BYTES };
  const parityStart = fullGroups * protectedLength(GROUP_BYTES) + lastData.length;
  await archive.mend(lastData);
  const parity = await archive.contents.source.readInto(parityStart, Buffer.alloc(length - parityStart));
  const tail = Buffer.concat([await archive.readData(lastData), parity]);
  // The new parity must not vouch for a signature that is lost: only a mismatch makes a reader look past that.
  if (fullGroups === 0) tail.set(ARCHIVE_HEADER);
  const age = snapshots.filter((snapshot) => endOf(snapshot) >= checkpoint.end).length;
  const inheritance = {
    codebookId,
    parts,
    filters: index.filters,
    earlier: snapshots,
    checkpoint: { ...checkpoint, age },
  };
  return ArchiveWriter.resume(store.append, inheritance, { fullGroups, tail });
}
