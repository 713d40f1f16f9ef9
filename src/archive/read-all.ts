// What verifying and searching share: decoding files and members, and writing nothing.

import { openShelf } from "../engine/codebooks";
import { gatherInputs } from "../engine/inputs";
import { Job } from "../engine/job";
import { taskOf } from "../engine/outputs";
import { resultOf } from "../engine/results";
import type { Order } from "../engine/tasks/task";
import { type Run, Runner } from "../engine/threads/scheduler";
import type { ReadOptions, Report } from "../engine/types";
import type { FileEntry } from "../format/hcza/entry";
import { NO_CONTENT } from "../format/hcza/index-reader";
import { needlesOf } from "../search/lines";
import { type ArchiveFile, forEachArchive } from "./reader";

export function readAll(
  paths: string | readonly string[],
  options: ReadOptions,
  phase: string,
  order: Order,
  onLine?: Run["onLine"],
): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const looseShelf = openShelf(job.disk, options.codebook);
    const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
    await Runner.with(job, async (runner) => {
      const run = { phase, order, onLine };
      await runner.run({
        ...run,
        tasks: inputs.filter(({ isArchive }) => !isArchive).map(taskOf),
        shelf: looseShelf,
        onOutcome: (task, outcome) => job.record(resultOf(job, task, outcome)),
      });
      await forEachArchive(job, inputs, (archive) => readMembers(job, runner, archive, run));
    });
    return job.finish();
  });
}

async function readMembers(
  job: Job,
  runner: Runner,
  archive: ArchiveFile,
  run: Pick<Run, "phase" | "order" | "onLine">,
): Promise<void> {
  const { index } = archive;
  const { search } = run.order;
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
    await runner.warmUp(tasks, run.order);
    await runner.run({
      ...run,
      tasks,
      shelf: archive.shelf,
      onOutcome: (task, outcome) => {
        job.record(resultOf(job, task, outcome));
        next++;
        passRuledOut();
      },
    });
  }
  if (!search) archive.checkFilters();
}
