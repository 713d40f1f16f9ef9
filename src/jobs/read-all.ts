// What verifying and searching share: decoding files and members, and writing nothing.

import { checkGivenCodebook } from "../engine/codebooks";
import { gatherInputs } from "../engine/inputs";
import type { Job } from "../engine/job";
import { taskOf } from "../engine/outputs";
import { resultOf } from "../engine/results";
import type { SearchInstructions, VerifyInstructions } from "../engine/tasks/instructions";
import type { Outcome } from "../engine/tasks/outcome";
import { type Batch, Scheduler } from "../engine/threads/scheduler";
import type { Report } from "../engine/types";
import type { Place } from "../engine/urls";
import type { Restoring } from "../restore/planner";
import { forEachArchive } from "../store/with-archive";

export async function readAll<Given extends VerifyInstructions | SearchInstructions>(
  job: Job,
  paths: Place | readonly Place[],
  looseBatch: Pick<Batch<Given>, "phase" | "instructions" | "handle" | "onLine">,
  readArchive: (restoring: Restoring) => Promise<void>,
): Promise<Report> {
  const inputs = await gatherInputs(job, paths, { wants: "compressed", wantsAllArchives: true });
  const { codebooks } = job;
  checkGivenCodebook(codebooks, job.options);
  const tasks = inputs.filter(({ isArchive }) => !isArchive).map(taskOf);
  await Scheduler.with(job, async (scheduler) => {
    await scheduler.run<Given>({
      ...{ ...looseBatch, tasks, codebooks },
      onOutcome: (task, given) => {
        const outcome = given as Outcome;
        if (outcome.kind === "searched") for (const line of outcome.heldLines) looseBatch.onLine?.(task, line);
        job.record(resultOf(job, task, outcome));
      },
    });
    await forEachArchive(job, inputs, (archive) => readArchive({ job, threads: scheduler.threads, archive }));
  });
  return job.finish();
}
