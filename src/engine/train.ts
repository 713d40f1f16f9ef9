// Feeds files to a codebook builder.

import { WORD_BLOCK_BYTES } from "../codecs/word";
import { grouped } from "../core/text";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource, type Source, using } from "../files/source";
import { BlockCutter } from "../format/blocks";
import { LegacyBookBuilder } from "../format/legacy/builder";
import { VOCABULARY_LIMIT } from "../training/frequency-map";
import { Trainer, type TrainerOptions } from "../training/trainer";
import { now } from "./clock";
import { isCodebook } from "./codebook-files";
import type { Job, ResultFields } from "./job";
import { openSource } from "./tasks/perform";
import type { Task } from "./tasks/task";

type Feed = (chunk: Uint8Array, isLast: boolean) => void;

export interface TrainingOptions extends TrainerOptions {
  legacy?: boolean;
  privacy?: SharedPrivacy;
  /** Hears of each file that was read or passed over. */
  onResult?(result: ResultFields): void;
  onFailure(task: Task, error: unknown): void;
}

/** Returns the function to give one file's chunks to. */
export function feedFor(trainer: Trainer): Feed {
  const cutter = new BlockCutter(WORD_BLOCK_BYTES);
  return (chunk, isLast) => {
    for (const block of cutter.cut(chunk, isLast)) trainer.add(block.bytes);
  };
}

/** Returns the codebook file. */
export async function train(job: Job, tasks: Task[], options: TrainingOptions): Promise<Buffer> {
  const builder = options.legacy ? new LegacyBookBuilder() : new Trainer(options);
  for (const [index, task] of tasks.entries()) {
    job.progress("counting", index / tasks.length);
    const feed = builder instanceof Trainer ? feedFor(builder) : builder.startFile();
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

  const training = builder.finish();
  let step = training.next();
  for (; !step.done; step = training.next()) {
    job.progress("learning", step.value);
    await job.pause();
  }
  job.progress("learning", 1);
  if (builder.isVocabularyCut) {
    const notice = `the input has over ${grouped(VOCABULARY_LIMIT)} distinct words; the rarest are left out, and will be reported as missing`;
    job.warn("VOCABULARY_CUT", undefined, notice);
  }
  return step.value;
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
