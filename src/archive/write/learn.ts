// Learns the codebook of an archive. Of a file that copies from its base, only what is new counts.

import type { PartedFile } from "../../codebook/parted-file";
import { digestOfParts } from "../../codebook/parted-file";
import type { Level } from "../../codecs/level";
import { checkLevel } from "../../codecs/level";
import { endToEnd } from "../../core/byte-source";
import type { Job } from "../../engine/job";
import type { Lesson } from "../../engine/tasks/learn-part";
import { learnEach } from "../../engine/threads/part-spreader";
import { warnIfVocabularyIsCut } from "../../engine/train";
import type { FileLocation } from "../../files/spool";
import { ARCHIVE_VERSION } from "../../format/hcza/layout";
import type { LearnedPart } from "../../training/parts";
import { ticketOf } from "../../training/sample";
import type { PlannedFile } from "./plan";

/** About as much as the fast level's sample holds. Words that only the other files have are spelled out where they stand. */
const FAST_LEARNED_BYTES = 12 << 20;

function locationOf({ path, spooled }: FileLocation): FileLocation {
  return { path, spooled };
}

function lessonOf({ item, base }: PlannedFile): Lesson {
  return { ...locationOf(item), origin: "walk", base: base && locationOf(base.item) };
}

function evenSample(files: PlannedFile[]): PlannedFile[] {
  const texts = files.filter(({ isText }) => isText);
  const share = FAST_LEARNED_BYTES / texts.reduce((sum, { newTextBytes }) => sum + newTextBytes, 0);
  return texts.filter((_, index) => ticketOf(index) < share);
}

/** A file that cannot be read is passed over, and reported when it is packed. */
export async function learnParts(job: Job, files: PlannedFile[], level: Level): Promise<PartedFile> {
  const filesByPart: PlannedFile[][] = [[]];
  for (const file of files) {
    while (filesByPart.length <= file.part) filesByPart.push([]);
    if (file.isText || !file.base) filesByPart[file.part].push(file);
  }
  const groups = filesByPart.map((group) => (level.fast ? evenSample(group) : group).map(lessonOf));
  const learned: LearnedPart[] = [];
  for await (const part of learnEach(job, groups, { ...checkLevel(level), isForArchive: true })) learned.push(part);
  warnIfVocabularyIsCut(job, learned);
  const parts = learned.map(({ bytes }) => bytes);
  return {
    version: ARCHIVE_VERSION,
    id: digestOfParts(parts),
    data: Buffer.concat(parts),
    parts: endToEnd(
      parts.map(({ length }) => length),
      0,
    ),
    selector: { offset: 0, length: 0 },
    wasRepaired: false,
  };
}
