// Reads some files and learns one part of a codebook from them, on whichever thread.

import { findDelta } from "../../codecs/delta";
import { withRoom } from "../../core/room";
import type { Disk } from "../../files/disk";
import { errorAbout } from "../../files/io-errors";
import { FileSource, readStart, type Source, using } from "../../files/source";
import type { FileLocation } from "../../files/spool";
import type { Stats } from "../../files/stats";
import { hasVanished } from "../../files/walk";
import { type Feed, feedFor } from "../../format/feed";
import { MAX_DELTA_BYTES } from "../../format/hcza/entry";
import { now } from "../../threads/clock";
import type { LearnedPart, PartOptions } from "../../training/parts";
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
  /** Only what it does not share with this one counts. */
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
  /** By lesson. */
  outcomes: LessonOutcome[];
}

export interface LearningContext {
  disk: Disk;
  /** For the lessons that are compressed. */
  codebooks?: Codebooks;
  /** Only the main thread can read streams. */
  inOrder?: Pick<InOrderAccess, "input" | "signal">;
  onProgress?(phase: "counting" | "learning", fraction: number): void;
  /** Throws once the job is stopped. */
  pause(): Promise<void> | undefined;
}

export async function learnPart(
  context: LearningContext,
  lessons: Lesson[],
  options: PartOptions,
  workshop: Workshop,
): Promise<PartOutcome> {
  const builder = new PartBuilder(options, workshop);
  const outcomes = await readLessons(context, lessons, () => feedFor(builder), !options.isForArchive);
  const learning = builder.finish();
  let step = learning.next();
  for (; !step.done; step = learning.next()) {
    context.onProgress?.("learning", step.value);
    await context.pause();
  }
  return { ...step.value, outcomes };
}

export async function readLessons(
  context: LearningContext,
  lessons: Lesson[],
  startFile: () => Feed,
  skipsCodebooks: boolean,
): Promise<LessonOutcome[]> {
  const outcomes: LessonOutcome[] = [];
  for (const lesson of lessons) {
    context.onProgress?.("counting", outcomes.length / lessons.length);
    let source: Source | undefined;
    try {
      source = openLesson(context, lesson);
      const feed = startFile();
      outcomes.push(
        await using(source, (opened) =>
          lesson.base
            ? feedNewBytes(context.disk, opened as FileSource, lesson.base, feed)
            : feedWhole(context, opened, feed, skipsCodebooks),
        ),
      );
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

async function feedWhole(
  { pause }: LearningContext,
  source: Source,
  feed: Feed,
  skipsCodebooks: boolean,
): Promise<Read | Skipped> {
  const startTime = now();
  let chunk = await source.read();
  if (skipsCodebooks && isCodebook(chunk.bytes)) return { kind: "skipped", skipReason: "codebook" };
  for (let bytesIn = chunk.bytes.length; ; bytesIn += chunk.bytes.length) {
    feed(chunk.bytes, chunk.isLast);
    if (chunk.isLast) return outcomeOfReading(source, bytesIn, startTime);
    await pause();
    chunk = await source.read();
  }
}

function feedNewBytes(disk: Disk, file: FileSource, base: FileLocation, feed: Feed): Promise<Read> {
  const startTime = now();
  return withRoom((baseRoom) =>
    withRoom(async (fileRoom) => {
      const bytes = file.readAt(0, Math.min(file.length, MAX_DELTA_BYTES), fileRoom);
      feed(findDelta(readStart(disk, base, MAX_DELTA_BYTES, baseRoom), bytes, true).newBytes, true);
      return outcomeOfReading(file, bytes.length, startTime);
    }),
  );
}
