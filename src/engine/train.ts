// Feeds files to a codebook builder.

import { WORD_BLOCK_BYTES } from "../codecs/word";
import { grouped } from "../core/text";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource, type Source, using } from "../files/source";
import { BlockCutter } from "../format/blocks";
import { LegacyBookBuilder } from "../format/legacy/builder";
import { VOCABULARY_LIMIT } from "../training/frequency-map";
import { CodebookBuilder, LEAST_PART_BYTES } from "../training/parts";
import type { TrainerOptions } from "../training/trainer";
import { now } from "./clock";
import { isCodebook } from "./codebook-files";
import type { Job, ResultFields } from "./job";
import { openSource } from "./tasks/perform";
import type { Task } from "./tasks/task";
import { sizeOf } from "./threads/workload";

type Feed = (chunk: Uint8Array, isLast: boolean) => void;

export interface TrainingOptions extends TrainerOptions {
  legacy?: boolean;
  privacy?: SharedPrivacy;
  /** Hears of each file that was read or passed over. */
  onResult?(result: ResultFields): void;
  onFailure(task: Task, error: unknown): void;
}

/** Returns the function to give one file's chunks to. */
export function feedFor(trainer: { add(block: Uint8Array): unknown }): Feed {
  const cutter = new BlockCutter(WORD_BLOCK_BYTES);
  return (chunk, isLast) => {
    for (const block of cutter.cut(chunk, isLast)) trainer.add(block.bytes);
  };
}

/** Returns the codebook file. */
export async function train(job: Job, tasks: Task[], options: TrainingOptions): Promise<Buffer> {
  const builder = options.legacy ? new LegacyBookBuilder() : new CodebookBuilder(options);
  let isLastPart = false;
  for (const [index, task] of tasks.entries()) {
    if (builder instanceof CodebookBuilder && builder.isPartFull && !isLastPart) {
      isLastPart = !holdsAtLeast(job, tasks, index, LEAST_PART_BYTES);
      if (!isLastPart) await runLearning(job, builder.endPart());
    }
    job.progress("counting", index / tasks.length);
    const feed = builder instanceof CodebookBuilder ? feedFor(builder) : builder.startFile();
    try {
      const result = await using(openSource({ disk: job.disk, inOrder: job.options }, task), (source) =>
        feedFile(job, task, source, feed, options),
      );
      options.onResult?.(result);
    } catch (error) {
      options.onFailure(task, error);
    }
    await job.pause();
  }
  if (builder instanceof LegacyBookBuilder) return builder.finish();

  const file = await runLearning(job, builder.finish());
  if (builder.isVocabularyCut) warnOfCutVocabulary(job);
  return file;
}

/** Whether the files from `first` on come to this many bytes. */
function holdsAtLeast({ disk }: Job, tasks: Task[], first: number, bytes: number): boolean {
  let sum = 0;
  for (let index = first; index < tasks.length && sum < bytes; index++) sum += sizeOf(disk, tasks[index]);
  return sum >= bytes;
}

export async function runLearning<Result>(job: Job, learning: Generator<number, Result>): Promise<Result> {
  let step = learning.next();
  for (; !step.done; step = learning.next()) {
    job.progress("learning", step.value);
    await job.pause();
  }
  job.progress("learning", 1);
  return step.value;
}

export function warnOfCutVocabulary(job: Job): void {
  const notice = `the input has over ${grouped(VOCABULARY_LIMIT)} distinct words; the rarest are left out, and will be reported as missing`;
  job.warn("VOCABULARY_CUT", undefined, notice);
}

async function feedFile(
  job: Job,
  { path }: Task,
  source: Source,
  feed: Feed,
  { privacy }: TrainingOptions,
): Promise<ResultFields> {
  const startTime = now();
  let chunk = await source.read();
  if (isCodebook(chunk.bytes)) return { path, status: "skipped", skipReason: "codebook" };
  privacy?.addFile(source instanceof FileSource ? source.stats : { mode: 0o600, gid: 0 });
  for (let bytesIn = chunk.bytes.length; ; bytesIn += chunk.bytes.length) {
    feed(chunk.bytes, chunk.isLast);
    if (chunk.isLast) return { path, status: "done", bytesIn, seconds: (now() - startTime) / 1000 };
    await job.pause();
    chunk = await source.read();
  }
}
