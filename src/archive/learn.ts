// Learns the codebook of an archive, part by part. Of a file that copies from its base, only what is new counts.

import type { PartedFile } from "../codebook/parted-file";
import { digestOfParts } from "../codebook/parted-file";
import { findDelta } from "../codecs/delta";
import type { Level } from "../codecs/level";
import { endToEnd } from "../core/byte-source";
import { throwIfAborted } from "../core/errors";
import type { Job } from "../engine/job";
import { feedFor, runLearning, warnOfCutVocabulary } from "../engine/train";
import { FileSource, using } from "../files/source";
import { MAX_DELTA_BYTES } from "../format/hcza/entry";
import { ARCHIVE_VERSION } from "../format/hcza/layout";
import { Trainer } from "../training/trainer";
import type { PlannedFile } from "./plan";
import { readStart } from "./plan";

export async function learnParts(job: Job, files: PlannedFile[], level: Level): Promise<PartedFile> {
  const groups: PlannedFile[][] = [[]];
  for (const file of files) {
    groups[file.part] ??= [];
    groups[file.part].push(file);
  }
  const parts: Buffer[] = [];
  let isVocabularyCut = false;
  for (const group of groups) {
    const trainer = new Trainer({ ...level, isForArchive: true });
    for (const [index, file] of group.entries()) {
      job.progress("counting", index / group.length);
      // A file that cannot be read is reported when it is packed.
      await feed(job, trainer, file).catch(() => throwIfAborted(job.options.signal));
      await job.pause();
    }
    parts.push(await runLearning(job, trainer.finish()));
    isVocabularyCut ||= trainer.isVocabularyCut;
  }
  if (isVocabularyCut) warnOfCutVocabulary(job);
  const data = Buffer.concat(parts);
  return {
    version: ARCHIVE_VERSION,
    id: digestOfParts(parts),
    data,
    parts: endToEnd(
      parts.map(({ length }) => length),
      0,
    ),
    selector: { offset: 0, length: 0 },
    wasRepaired: false,
  };
}

async function feed(job: Job, trainer: Trainer, { item, base, isText }: PlannedFile): Promise<void> {
  const feedChunk = feedFor(trainer);
  if (base) {
    if (!isText) return;
    const [bytes, baseBytes] = [item, base.item].map((file) => readStart(job.disk, file, MAX_DELTA_BYTES));
    feedChunk(findDelta(baseBytes, bytes, true).newBytes, true);
    return;
  }
  await using(FileSource.at(job.disk, item), async (file) => {
    for (const { bytes, isLast } of file.chunks()) {
      feedChunk(bytes, isLast);
      if (!isLast) await job.pause();
    }
  });
}
