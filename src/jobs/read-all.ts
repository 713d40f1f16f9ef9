// What verifying and searching share: decoding files and members, and writing nothing.

import { forEachArchive } from "./archive-file";
import { gatherInputs, type Input } from "./inputs";
import { Job } from "./job";
import { resultOf } from "./outcomes";
import { taskOf } from "./outputs";
import { openShelf, type Shelf } from "./shelf";
import type { Order, Task } from "./tasks/task";
import { type Run, Runner } from "./threads/runner";
import type { ReadOptions, Report } from "./types";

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
      const read = (tasks: Task[], shelf: Shelf): Promise<void> =>
        runner.run({
          phase,
          tasks,
          order,
          shelf,
          onLine,
          onOutcome: (task, outcome) => job.record(resultOf(job, task, outcome)),
        });
      const files: Input[] = inputs.filter(({ isArchive }) => !isArchive);
      await read(files.map(taskOf), looseShelf);
      await forEachArchive(job, inputs, async (archive) => {
        const tasks = (await archive.select(job)).flatMap((entry) => archive.taskFor(entry) ?? []);
        await runner.warmUp(tasks, order);
        await read(tasks, archive.shelf);
      });
    });
    return job.finish();
  });
}
