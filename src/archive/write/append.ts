// One more snapshot for an archive: what is new in it is planned, given a part of the codebook, and stored.

import { readCodebookVersion } from "../../codebook/file";
import { NativeBook } from "../../codebook/native-book";
import type { PartedFile } from "../../codebook/parted-file";
import { brotliEncode } from "../../codecs/general";
import { USUAL_EFFORT, WordCodec } from "../../codecs/word";
import type { Range, Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { isRefusal } from "../../core/errors";
import { parentOf } from "../../core/paths";
import { freshRoom } from "../../core/room";
import type { Run } from "../../core/run";
import { MAX_ARCHIVE_PARTS } from "../../format/hcza/entry";
import type { Identity, SnapshotFacts } from "../../format/hcza/history";
import { Buffer } from "../../platform/buffer";
import { LEAST_PART_BYTES } from "../../training/parts";
import { departedFrom } from "../history/holdings";
import type { ArchiveReader } from "../read/reader";
import { type EarlierFiles, stockPieces, unpackEarlierVersions } from "./earlier-versions";
import { codebookOf, learnParts } from "./learn";
import { MemberPacker } from "./member-packer";
import type { Packing } from "./packing";
import type { PlannedFile } from "./plan";
import { cutIntoParts, findBases, firstOfChain } from "./plan";
import { resumeTail, resumeWriting } from "./resume";
import { sumsOfKept } from "./sums";
import { startOf, type Tree, unlessStopped } from "./tree";
import { distinctFiles, findTwins } from "./twins";

/** A part's tables cost more than they could save on less. */
const LEAST_LEARNED_BYTES = 1 << 18;
const SAMPLED_FILES = 64;
const SAMPLED_BYTES_OF_FILE = 1 << 14;

/** Its store gets what is to follow the archive's present end. */
export interface Appending extends Packing, EarlierFiles {
  /** All that the archive has. */
  snapshots: SnapshotFacts[];
  /** No new content is to depend on another. */
  storesAlone?: boolean;
}

/** Those of the items that have `kept` are not stored again. Returns the archive's new length. */
export async function appendSnapshot(appending: Appending, tree: Tree, identity: Identity): Promise<number> {
  const { run, archive, snapshots, store, level, storesAlone } = appending;
  await findTwins(run, tree);
  const fresh = distinctFiles(tree);
  const plan = await findBases(run, fresh, storesAlone ? [] : await unpackEarlierVersions(run, appending, tree, fresh));
  for (const file of storesAlone ? plan : []) file.base = undefined;
  const stock = await stockPieces(appending, tree, storesAlone ? [] : plan);
  const book = await chooseCodebook(appending, tree, plan);
  const parity = appending.parity ?? archive.parity;
  const tail = await resumeTail(run, archive, store, parity);
  const writer = await resumeWriting(archive, snapshots, tail);
  await writer.addParts(book.newParts);
  const packer = new MemberPacker(appending, writer, NativeBook.of(book.file), plan, stock);
  const entries = await packer.pack(tree);
  const sums = (await sumsOfKept(run, archive, tree))?.addAll(packer.sums);
  const staying = Float64Array.from(entries.flatMap(({ content }) => (content?.size ? content.offset : []))).sort();
  const departed = departedFrom(archive.index, staying);
  await writer.end({ ...identity, entries, sums, departed, parity, effort: level.best ? "best" : "usual" });
  await tail.commit(entries);
  return tail.length;
}

/** Of the archive's own parts it has only those that the plan uses. The files of one that is lost get a new one. */
async function chooseCodebook(
  appending: Appending,
  tree: Tree,
  plan: PlannedFile[],
): Promise<{ file: PartedFile; newParts: Uint8Array[] }> {
  const { archive } = appending;
  const { codebookId, parts: places } = archive.layout;
  const newParts = await assignParts(appending, tree, plan);
  const used = new Set(plan.map(({ part }) => part));
  const parts: (Uint8Array | undefined)[] = [];
  for (const [number, place] of places.entries())
    parts.push(used.has(number) ? await readPartUnlessLost(archive, place) : new Uint8Array(0));
  const homeless = plan.filter(({ part }) => part < places.length && !parts[part]);
  if (homeless.length > 0) {
    for (const file of homeless) file.part = 0;
    const [part] = await learnParts(appending, homeless);
    for (const file of homeless) file.part = places.length + newParts.length;
    newParts.push(part);
  }
  return { file: codebookOf([...parts.map((part) => part ?? new Uint8Array(0)), ...newParts], codebookId), newParts };
}

/** A file has the part of its base, or else that of its neighbours, unless new parts pay. Returns those. */
async function assignParts(appending: Appending, tree: Tree, plan: PlannedFile[]): Promise<Uint8Array[]> {
  const { run, archive } = appending;
  const partCount = archive.layout.parts.length;
  const newcomers = plan.filter((file) => !firstOfChain(file).item.kept && !file.earlierPieces);
  const partOfFolder = partsByFolder(archive, tree);
  for (const file of newcomers) file.part = file.base?.part ?? partOfFolder(parentOf(file.item.entry.path));
  if (partCount === MAX_ARCHIVE_PARTS || !(await isWorthLearning(run, archive, newcomers))) return [];
  cutIntoParts(newcomers, MAX_ARCHIVE_PARTS - partCount);
  const parts = await learnParts(appending, newcomers);
  for (const file of newcomers) file.part += partCount;
  return parts;
}

/** The part of the latest stored file in the nearest folder that has any. */
function partsByFolder({ index }: ArchiveReader, tree: Tree): (folder: string) => number {
  const parts = new Map([["", index.parts.length - 1]]);
  for (const { entry, kept } of tree) if (kept?.size) parts.set(parentOf(entry.path), kept.part);
  return (folder) => {
    let nearest = folder;
    while (!parts.has(nearest)) nearest = parentOf(nearest);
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

async function readPartUnlessLost(archive: ArchiveReader, place: Range): Promise<Buffer | undefined> {
  try {
    return await archive.attempt(() => readPart(place));
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}

function* readPart({ offset, length }: Range): Reading<Buffer> {
  const part = yield* readRange(offset, length);
  readCodebookVersion(part);
  return part;
}
