// Learns the codebook of an archive. Of a file that copies from its base, only what is new counts.

import type { PartedFile } from "../codebook/parted-file";
import { digestOfParts } from "../codebook/parted-file";
import type { Level } from "../codecs/level";
import { checkLevel } from "../codecs/level";
import { endToEnd } from "../core/byte-source";
import type { Job } from "../engine/job";
import type { Lesson } from "../engine/tasks/learn-part";
import { learnEach } from "../engine/threads/part-spreader";
import { warnIfVocabularyIsCut } from "../engine/train";
import type { FileLocation } from "../files/spool";
import { ARCHIVE_VERSION } from "../format/hcza/layout";
import type { LearnedPart } from "../training/parts";
import type { PlannedFile } from "./plan";

function locationOf({ path, spooled }: FileLocation): FileLocation {
  return { path, spooled };
}

/** A file that cannot be read is passed over, and reported when it is packed. */
export async function learnParts(job: Job, files: PlannedFile[], level: Level): Promise<PartedFile> {
  const groups: Lesson[][] = [[]];
  for (const { item, base, part, isText } of files) {
    while (groups.length <= part) groups.push([]);
    if (isText || !base)
      groups[part].push({ ...locationOf(item), origin: "walk", base: base && locationOf(base.item) });
  }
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
