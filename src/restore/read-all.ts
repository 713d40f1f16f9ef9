// What verifying and searching share: decoding files and members, and writing nothing.

import type { ArchiveReader } from "../archive/read/reader";
import { ruleOut } from "../archive/read/rule-out";
import { checkGivenCodebook } from "../engine/codebooks";
import { gatherInputs } from "../engine/inputs";
import type { Job } from "../engine/job";
import { taskOf } from "../engine/outputs";
import { resultOf } from "../engine/results";
import type { SearchInstructions, VerifyInstructions } from "../engine/tasks/instructions";
import type { Outcome } from "../engine/tasks/outcome";
import type { Task } from "../engine/tasks/task";
import type { Batch } from "../engine/threads/scheduler";
import { Scheduler } from "../engine/threads/scheduler";
import type { Report } from "../engine/types";
import type { Place } from "../engine/urls";
import type { FileEntry } from "../format/hcza/entry";
import { NO_CONTENT } from "../format/hcza/index-reader";
import { forEachArchive } from "../store/with-archive";
import { verifyArchive } from "./verify";

type Reads = VerifyInstructions | SearchInstructions;
type ReadPlan<Given extends Reads> = Pick<Batch<Given>, "phase" | "instructions" | "handle" | "onLine">;

export async function readAll<Given extends Reads>(
  job: Job,
  paths: Place | readonly Place[],
  plan: ReadPlan<Given>,
): Promise<Report> {
  const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
  const { codebooks } = job;
  checkGivenCodebook(codebooks, job.options);
  const tasks = inputs.filter(({ isArchive }) => !isArchive).map(taskOf);
  await Scheduler.with(job, async (scheduler) => {
    await scheduler.run({
      ...plan,
      tasks,
      codebooks,
      onOutcome: (task, outcome) => report(job, plan, task, outcome),
    });
    const instructions: Reads = plan.instructions;
    await forEachArchive(job, inputs, (archive) =>
      instructions.action === "verify"
        ? verifyArchive(job, scheduler, archive, plan)
        : searchArchive(job, scheduler, archive, plan, instructions),
    );
  });
  return job.finish();
}

function report(job: Job, { onLine }: Pick<Batch<Reads>, "onLine">, task: Task, outcome: Outcome): void {
  if (outcome.kind === "searched") for (const line of outcome.heldLines) onLine?.(task, line);
  job.record(resultOf(job, task, outcome));
}

async function searchArchive<Given extends Reads>(
  job: Job,
  scheduler: Scheduler,
  archive: ArchiveReader,
  plan: ReadPlan<Given>,
  instructions: SearchInstructions,
): Promise<void> {
  const { index } = archive;
  const isRuledOut = await ruleOut(archive.contents, index, instructions.query);
  const { contentNumbers, paths } = index;
  const files = archive.select(job).filter((number) => contentNumbers[number] !== NO_CONTENT);
  const tasks = files
    .filter((number) => !isRuledOut[contentNumbers[number]])
    .map((number) => archive.taskFor(index.entry(number) as FileEntry));
  let next = 0;
  /** Files that need no decoding are still reported, each in its place. */
  const passRuledOut = (): void => {
    for (; next < files.length && isRuledOut[contentNumbers[files[next]]]; next++) {
      const { storedSize: bytesIn, size: bytesOut } = index.content(contentNumbers[files[next]]);
      job.record({
        path: paths[files[next]],
        archive: archive.path,
        status: "done",
        bytesIn,
        bytesOut,
        matchCount: 0,
        ratio: 0,
        seconds: 0,
      });
    }
  };
  passRuledOut();
  if (tasks.length > 0) {
    await scheduler.warmUp(tasks, instructions);
    await scheduler.run({
      ...plan,
      tasks,
      codebooks: await archive.codebooks(),
      archive: archive.contents,
      onOutcome: (task, outcome) => {
        report(job, plan, task, outcome);
        next++;
        passRuledOut();
      },
    });
  }
}
