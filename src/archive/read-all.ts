// What verifying and searching share: decoding files and members, and writing nothing.

import { openCodebooks } from "../engine/codebooks";
import { gatherInputs } from "../engine/inputs";
import { Job } from "../engine/job";
import { taskOf } from "../engine/outputs";
import { resultOf } from "../engine/results";
import type { Instructions } from "../engine/tasks/task";
import { type Run, Scheduler } from "../engine/threads/scheduler";
import type { ReadOptions, Report } from "../engine/types";
import type { FileEntry } from "../format/hcza/entry";
import { NO_CONTENT } from "../format/hcza/index-reader";
import { needlesOf } from "../search/lines";
import { type ArchiveReader, forEachArchive } from "./reader";

export function readAll(
  paths: string | readonly string[],
  options: ReadOptions,
  phase: string,
  instructions: Instructions,
  onLine?: Run["onLine"],
): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const looseCodebooks = openCodebooks(job.disk, options.codebook);
    const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
    await Scheduler.with(job, async (scheduler) => {
      const run = { phase, instructions, onLine };
      await scheduler.run({
        ...run,
        tasks: inputs.filter(({ isArchive }) => !isArchive).map(taskOf),
        codebooks: looseCodebooks,
        onOutcome: (task, outcome) => job.record(resultOf(job, task, outcome)),
      });
      await forEachArchive(job, inputs, (archive) => readMembers(job, scheduler, archive, run));
    });
    return job.finish();
  });
}

async function readMembers(
  job: Job,
  scheduler: Scheduler,
  archive: ArchiveReader,
  run: Pick<Run, "phase" | "instructions" | "onLine">,
): Promise<void> {
  const { index } = archive;
  const { search } = run.instructions;
  const needles = search && needlesOf(search);
  const isRuledOut = needles ? archive.ruleOut(needles) : new Uint8Array(index.contentCount);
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
    await scheduler.warmUp(tasks, run.instructions);
    await scheduler.run({
      ...run,
      tasks,
      codebooks: archive.codebooks,
      onOutcome: (task, outcome) => {
        job.record(resultOf(job, task, outcome));
        next++;
        passRuledOut();
      },
    });
  }
  if (!search) archive.checkFilters();
}
