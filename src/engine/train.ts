// Builds a codebook file from a job's inputs.

import { MAX_CODEBOOK_PARTS } from "../codebook/parted-file";
import { isBinaryBlock } from "../codecs/binary";
import { checkLevel, type Level } from "../codecs/level";
import { ArchiverError } from "../core/errors";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource, using } from "../files/source";
import { LegacyBookBuilder } from "../format/legacy/builder";
import type { LearnedPart } from "../training/parts";
import { cutEvenly, isNextPartLast, joinParts, warnIfVocabularyIsCut } from "../training/parts";
import type { Codebooks } from "./codebooks";
import type { Job, ResultFields } from "./job";
import type { Lesson, LessonOutcome, PartOutcome } from "./tasks/learn-part";
import { openLesson, readLessons } from "./tasks/learn-part";
import { contextOnMainThread, learnEach } from "./threads/part-spreader";
import { sizeOf } from "./threads/workload";

/** A file's start tells well enough whether it is text. */
const JUDGED_BYTES = 1 << 12;
/** Shorter files are taken for text unseen: opening them all would take long, and they seldom add up to a part. */
const LEAST_JUDGED_SIZE = 1 << 14;

export interface TrainingOptions extends Level {
  legacy?: boolean;
  privacy?: SharedPrivacy;
  /** For the lessons that are compressed. */
  codebooks?: Codebooks;
  /** Hears of each file, in order. */
  onResult?(result: ResultFields): void;
}

/** Returns the codebook file. */
export async function train(job: Job, inputs: Lesson[], options: TrainingOptions): Promise<Buffer> {
  const level = checkLevel(options);
  const { codebooks } = options;
  const lessons = inputs.map(({ path, origin, decodedSize }) => ({ path, origin, decodedSize }));
  let reportedCount = 0;
  const report = (outcomes: LessonOutcome[]): void => {
    for (const outcome of outcomes) {
      if (outcome.kind === "read") options.privacy?.addFile(outcome);
      options.onResult?.(resultOfLesson(lessons[reportedCount++], outcome));
    }
  };
  if (options.legacy) {
    const builder = new LegacyBookBuilder();
    report(await readLessons(contextOnMainThread(job, codebooks), lessons, () => builder.startFile()));
    return builder.finish();
  }

  const groups = await cutIntoGroups(job, lessons, codebooks);
  const partOptions = { ...level, needsProfile: groups.length > 1 };
  const parts: LearnedPart[] = [];
  const keep = ({ outcomes, ...part }: PartOutcome): void => {
    report(outcomes);
    parts.push(part);
  };
  for await (const outcome of learnEach(job, groups, partOptions, codebooks)) {
    keep(outcome);
    if (isNextPartLast(parts) && parts.length + 1 < groups.length) break;
  }
  if (parts.length < groups.length)
    for await (const outcome of learnEach(job, [groups.slice(parts.length).flat()], partOptions, codebooks))
      keep(outcome);
  warnIfVocabularyIsCut(job, parts);
  return joinParts(parts);
}

function resultOfLesson({ path }: Lesson, outcome: LessonOutcome): ResultFields {
  if (outcome.kind === "read") return { path, status: "done", bytesIn: outcome.bytesIn, seconds: outcome.seconds };
  if (outcome.kind === "skipped") return { path, status: "skipped", skipReason: outcome.skipReason };
  return { path, status: "failed", error: new ArchiverError(outcome.error.code, outcome.error.reason, outcome.error) };
}

/** The files of each part. */
async function cutIntoGroups(job: Job, lessons: Lesson[], codebooks: Codebooks | undefined): Promise<Lesson[][]> {
  const sizes: number[] = [];
  for (const lesson of lessons) {
    sizes.push(lesson.decodedSize ?? sizeOf(job.disk, lesson));
    await job.pause();
  }
  if (!cutEvenly(sizes, MAX_CODEBOOK_PARTS).at(-1)) return [lessons];
  for (const [index, lesson] of lessons.entries()) {
    if (sizes[index] >= LEAST_JUDGED_SIZE && !(await startsAsText(job, lesson, codebooks))) sizes[index] = 0;
    await job.pause();
  }
  const groups: Lesson[][] = [];
  for (const [index, part] of cutEvenly(sizes, MAX_CODEBOOK_PARTS).entries()) {
    groups[part] ??= [];
    groups[part].push(lessons[index]);
  }
  return groups;
}

/** A file that cannot be read is reported when it is learned from. */
async function startsAsText({ disk }: Job, lesson: Lesson, codebooks: Codebooks | undefined): Promise<boolean> {
  if (lesson.origin === "stream") return false;
  try {
    return await using(openLesson({ disk, codebooks }, lesson), async (source) => {
      const start = source instanceof FileSource ? source.readAt(0, JUDGED_BYTES) : (await source.read()).bytes;
      return !isBinaryBlock(start.subarray(0, JUDGED_BYTES));
    });
  } catch {
    return false;
  }
}
