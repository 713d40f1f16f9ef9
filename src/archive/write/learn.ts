// Learns the codebook of an archive. Of a file that copies from its base, only what is new counts.

import { digestOfParts, type PartedFile } from "../../codebook/parted-file";
import { findDelta } from "../../codecs/delta";
import { checkLevel } from "../../codecs/level";
import { endToEnd } from "../../core/byte-source";
import { withRoom } from "../../core/room";
import { type Feed, feedFor } from "../../format/feed";
import { MAX_DELTA_BYTES } from "../../format/hcza/entry";
import { INNER_VERSION } from "../../format/hcza/header";
import { Buffer } from "../../platform/buffer";
import type { LearnedPart, Learner, PartOptions } from "../../training/parts";
import { PartBuilder, warnIfVocabularyIsCut } from "../../training/parts";
import { ticketOf } from "../../training/sample";
import type { Workshop } from "../../training/workshop";
import { collectIfMany } from "./garbage";
import type { Packing } from "./packing";
import type { PlannedFile } from "./plan";
import { type OpenFile, startOf, unlessStopped, withFile } from "./tree";

/** About as much as the fast level's sample holds. Words that only the other files have are spelled out where they stand. */
const FAST_LEARNED_BYTES = 12 << 20;

function evenSample(files: PlannedFile[]): PlannedFile[] {
  const texts = files.filter(({ isText }) => isText);
  const share = FAST_LEARNED_BYTES / texts.reduce((sum, { newTextBytes }) => sum + newTextBytes, 0);
  return texts.filter((_, index) => ticketOf(index) < share);
}

export async function learnParts({ run, crew, level }: Packing, files: PlannedFile[]): Promise<Uint8Array[]> {
  const filesByPart: PlannedFile[][] = [[]];
  for (const file of files) {
    while (filesByPart.length <= file.part) filesByPart.push([]);
    if (file.isText || !file.base) filesByPart[file.part].push(file);
  }
  const groups = level.fast ? filesByPart.map(evenSample) : filesByPart;
  collectIfMany(files.length);
  const learned = await crew.learn(groups, { ...checkLevel(level), isForArchive: true });
  warnIfVocabularyIsCut(run, learned);
  return learned.map(({ bytes }) => bytes);
}

export function codebookOf(parts: Uint8Array[], id = digestOfParts(parts)): PartedFile {
  const lengths = parts.map(({ length }) => length);
  const selector = { offset: 0, length: 0 };
  const data = Buffer.concat(parts);
  return { version: INNER_VERSION, id, data, parts: endToEnd(lengths, 0), selector, wasRepaired: false };
}

/** On whichever thread. A file that cannot be read is passed over, and reported when it is packed. */
export async function learnArchivePart<File extends { base?: File }>(
  learner: Learner,
  files: File[],
  open: (file: File) => OpenFile,
  options: PartOptions,
  workshop: Workshop,
): Promise<LearnedPart> {
  const builder = new PartBuilder(options, workshop);
  for (const [number, file] of files.entries()) {
    const { base } = file;
    const feed = feedFor(builder);
    learner.onProgress?.("counting", number / files.length);
    try {
      await withFile(open(file), (opened) =>
        base ? feedNewBytes(opened, () => open(base), feed) : feedWhole(learner, opened, feed),
      );
    } catch (error) {
      unlessStopped(error);
    }
    await learner.pause();
  }
  collectIfMany(files.length);
  return builder.finishWithPauses(learner);
}

async function feedWhole(learner: Learner, file: OpenFile, feed: Feed): Promise<void> {
  for (const { bytes, isLast } of file.chunks()) {
    feed(bytes, isLast);
    if (!isLast) await learner.pause();
  }
}

function feedNewBytes(file: OpenFile, openBase: () => OpenFile, feed: Feed): Promise<void> {
  return withRoom((baseRoom) =>
    withRoom(async (fileRoom) => {
      const bytes = file.readAt(0, Math.min(file.length, MAX_DELTA_BYTES), fileRoom);
      feed(findDelta(startOf(openBase(), MAX_DELTA_BYTES, baseRoom), bytes, true).newBytes, true);
    }),
  );
}
