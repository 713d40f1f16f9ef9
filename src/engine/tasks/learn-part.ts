// Reads some files and learns one part of a codebook from them, on whichever thread.

import { learnArchivePart } from "../../archive/write/learn";
import type { Disk } from "../../files/disk";
import { errorAbout } from "../../files/io-errors";
import { FileSource, type Source, using } from "../../files/source";
import type { FileLocation } from "../../files/spool";
import type { Stats } from "../../files/stats";
import { hasVanished } from "../../files/walk";
import { type Feed, feedFor } from "../../format/feed";
import { now } from "../../threads/clock";
import type { LearnedPart, Learner, PartOptions } from "../../training/parts";
import { PartBuilder } from "../../training/parts";
import type { Workshop } from "../../training/workshop";
import { isCodebook } from "../codebook-files";
import type { Codebooks } from "../codebooks";
import { DecodedSource } from "./decoded-source";
import type { Failed, Skipped } from "./outcome";
import { openSource } from "./perform";
import type { InOrderAccess, Task } from "./task";

/** A file to learn from. It can be posted to a thread. */
export interface Lesson extends Pick<Task, "path" | "spooled" | "origin"> {
  /** For an archive: only what it does not share with this one counts. */
  base?: FileLocation;
  /** For a `.hcz` file, whose contents are learned from: their size. */
  decodedSize?: number;
}

interface Read extends Pick<Stats, "mode" | "gid"> {
  kind: "read";
  bytesIn: number;
  seconds: number;
}

export type LessonOutcome = Read | Skipped | Failed;

export interface PartOutcome extends LearnedPart {
  /** By lesson. None for an archive, whose files are reported when they are packed. */
  outcomes: LessonOutcome[];
}

export interface LearningContext extends Learner {
  disk: Disk;
  /** For the lessons that are compressed. */
  codebooks?: Codebooks;
  /** Only the main thread can read streams. */
  inOrder?: Pick<InOrderAccess, "input" | "signal">;
}

export async function learnPart(
  context: LearningContext,
  lessons: Lesson[],
  options: PartOptions,
  workshop: Workshop,
): Promise<PartOutcome> {
  if (options.isForArchive) {
    type File = FileLocation & Pick<Lesson, "base">;
    const open = (file: File): FileSource => FileSource.at(context.disk, file);
    return { ...(await learnArchivePart<File>(context, lessons, open, options, workshop)), outcomes: [] };
  }
  const builder = new PartBuilder(options, workshop);
  const outcomes = await readLessons(context, lessons, () => feedFor(builder));
  return { ...(await builder.finishWithPauses(context)), outcomes };
}

export async function readLessons(
  context: LearningContext,
  lessons: Lesson[],
  startFile: () => Feed,
): Promise<LessonOutcome[]> {
  const outcomes: LessonOutcome[] = [];
  for (const lesson of lessons) {
    context.onProgress?.("counting", outcomes.length / lessons.length);
    try {
      outcomes.push(await using(openLesson(context, lesson), (source) => feedWhole(context, source, startFile())));
    } catch (error) {
      outcomes.push(outcomeOfFailure(context.disk, lesson, error));
    }
    await context.pause();
  }
  return outcomes;
}

export function openLesson(context: Omit<LearningContext, "pause">, lesson: Lesson): Source {
  const source = openSource(context, lesson);
  const isCompressed = lesson.decodedSize !== undefined && source instanceof FileSource;
  return isCompressed && context.codebooks ? new DecodedSource(source, context.codebooks) : source;
}

function outcomeOfFailure(disk: Disk, lesson: Lesson, error: unknown): Skipped | Failed {
  const { code, reason, path, cause } = errorAbout(lesson.path, error);
  if (code === "ABORTED") throw error;
  if (lesson.origin === "walk" && hasVanished(disk, lesson.path, "file", error))
    return { kind: "skipped", skipReason: "vanished" };
  return { kind: "failed", error: { code, reason, path, cause } };
}

function outcomeOfReading(source: Source, bytesIn: number, startTime: number): Read {
  const file = source instanceof DecodedSource ? source.file : source;
  const { mode, gid } = file instanceof FileSource ? file.stats : { mode: 0o600, gid: 0 };
  return { kind: "read", mode, gid, bytesIn, seconds: (now() - startTime) / 1000 };
}

async function feedWhole({ pause }: LearningContext, source: Source, feed: Feed): Promise<Read | Skipped> {
  const startTime = now();
  let chunk = await source.read();
  if (isCodebook(chunk.bytes)) return { kind: "skipped", skipReason: "codebook" };
  for (let bytesIn = chunk.bytes.length; ; bytesIn += chunk.bytes.length) {
    feed(chunk.bytes, chunk.isLast);
    if (chunk.isLast) return outcomeOfReading(source, bytesIn, startTime);
    await pause();
    chunk = await source.read();
  }
}
