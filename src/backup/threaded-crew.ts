// Learns and encodes on a job's threads, and reports each file to the job. All items must be `DiskItem`s.

import { collectIfMany, MANY_FILES } from "../archive/write/garbage";
import { LoneCrew } from "../archive/write/lone-crew";
import type { Assignment, Crew, FileOrder } from "../archive/write/packing";
import { formatId } from "../codebook/file";
import { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import { resultOf } from "../engine/results";
import type { PackInstructions } from "../engine/tasks/instructions";
import type { Lesson } from "../engine/tasks/learn-part";
import type { Packed } from "../engine/tasks/outcome";
import type { PackingPlan, Task } from "../engine/tasks/task";
import { learnEach } from "../engine/threads/part-spreader";
import { Scheduler } from "../engine/threads/scheduler";
import type { SharedPrivacy } from "../files/permissions";
import type { FileLocation } from "../files/spool";
import { isSameOwner, storableOwner } from "../format/hcza/owners";
import type { LearnedPart, PartOptions } from "../training/parts";
import type { DiskItem } from "../trees/disk-item";
import { packFile } from "./pack-file";

/** An outcome takes a kilobyte until its turn, however small its file. */
const SHORT_ROUND_TASKS = 1024;

function locationOf({ item }: FileOrder): FileLocation {
  const { path, spooled } = item as DiskItem;
  return { path, spooled };
}

function lessonOf(file: FileOrder): Lesson {
  const { path, spooled } = file.item as DiskItem;
  return { path, spooled, origin: "walk", base: file.base && locationOf(file.base) };
}

function tasksOf(files: FileOrder[]): Task[] {
  /** By part. Most files have nothing else to say, and share one. */
  const plainPlans: PackingPlan[] = [];
  return files.map(({ item, part, base }) => {
    const { path, spooled, size } = item as DiskItem;
    const plan = { part, base: base && locationOf(base), isBaseKept: base?.item.kept !== undefined };
    if (!base) plainPlans[part] ??= plan;
    return { path, spooled, origin: "walk", size, packing: base ? plan : plainPlans[part] };
  });
}

export class ThreadedCrew implements Crew {
  readonly #job: Job;
  readonly #privacy: SharedPrivacy;
  readonly #codebookPath: string | undefined;

  /** `codebookPath` is that of a codebook that the caller gave. */
  constructor(job: Job, privacy: SharedPrivacy, codebookPath?: string) {
    this.#job = job;
    this.#privacy = privacy;
    this.#codebookPath = codebookPath;
  }

  async learn(groups: FileOrder[][], options: PartOptions): Promise<LearnedPart[]> {
    // One part is one thread's work, and nothing need be listed for posting.
    if (groups.length === 1) return new LoneCrew(this.#job).learn(groups, options);
    const lessons = groups.map((files) => files.map(lessonOf));
    const parts: LearnedPart[] = [];
    for await (const part of learnEach(this.#job, lessons, options)) parts.push(part);
    return parts;
  }

  encode(assignment: Assignment): Promise<void> {
    const job = this.#job;
    const { files, book, settings, append, pieceSettingFor, take } = assignment;
    const wantsStamps = files.some(({ item }) => (item as DiskItem).stamp);
    // Strings from a worker are copies, and the report would keep one for each file.
    const format = { method: "word", codebookId: formatId(book.id) };
    let turn = 0;
    const hasMany = files.length >= MANY_FILES;
    return Scheduler.with(job, (scheduler) =>
      scheduler.run<PackInstructions>({
        phase: "packing",
        tasks: tasksOf(files),
        instructions: { action: "pack", ...settings, wantsStamps },
        codebooks: new Codebooks(job.disk, this.#codebookPath, book),
        handle: (context, task, source) => packFile(context, task, source, () => pieceSettingFor(files[turn])),
        // In long rounds, threads work in different parts.
        tasksPerRound: hasMany && book.partCount === 1 ? SHORT_ROUND_TASKS : undefined,
        write: append,
        onOutcome: async (task, outcome) => {
          const file = files[turn++];
          if (turn % MANY_FILES === 0) collectIfMany(files.length - turn);
          const packed = outcome.kind === "packed" ? outcome : undefined;
          if (!(await take(file, packed))) return;
          if (packed) this.#note(file.item as DiskItem, Object.assign(packed, format));
          job.record(Object.assign(resultOf(job, task, outcome), { type: "file" as const }));
        },
      }),
    );
  }

  #note(item: DiskItem, { encoding, attributes, stamp }: Packed): void {
    // A codebook that was built for the archive lacks only words that were never training data.
    if (this.#codebookPath === undefined) encoding.missing = undefined;
    if (item.spooled) return;
    item.entry.mode = attributes.mode;
    item.entry.modified = attributes.modified;
    if (item.entry.owner && !isSameOwner(item.entry.owner, attributes))
      item.entry.owner = storableOwner(attributes.uid, attributes.gid);
    item.noteReading(stamp);
    this.#privacy.addFile(attributes);
  }
}
