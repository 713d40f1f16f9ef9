// `-d`, for loose files: the small ones by the flat path, and then the rest as tasks. All are reported in order.

import { dirname } from "node:path";
import { formatId } from "../codebook/file";
import { METHODS } from "../codecs/method";
import { invalidArgument, throwIfAborted } from "../core/errors";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { originalName } from "../engine/names";
import { destinationFor, planOutputs } from "../engine/outputs";
import { RemovingRecorder } from "../engine/results";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import type { Task } from "../engine/tasks/task";
import { briefingFor, type Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions } from "../engine/types";
import type { Destination } from "../files/destination";
import { childPath } from "../files/disk";
import {
  BYTES_IN,
  BYTES_OUT,
  CODEBOOK_ID,
  FIGURE_COUNT,
  FILES_IN_RUN,
  type FlatFiles,
  FlatRestorer,
  METHOD,
  SECONDS,
} from "./flat-restore";
import { restoreFile } from "./restore-file";

const PHASE = "restoring";

export async function restoreAll(
  job: Job,
  scheduler: Scheduler,
  inputs: Input[],
  options: ConvertOptions,
  instructions: RestoreInstructions,
): Promise<void> {
  const { write, dryRun, removeSources } = options;
  const isFlat = !write && !dryRun && !removeSources && inputs.length > 1;
  const destination = destinationFor(job, options);
  let tasks: Task[];
  let flat: { tasks: Task[]; figures: Float64Array } = { tasks: [], figures: new Float64Array(0) };
  try {
    if (isFlat) destination?.startStage(inputs.map(({ relative }) => relative));
    tasks = await planOutputs(job, inputs, options, restoredName, destination);
    if (isFlat) flat = await restoreFlat(job, scheduler, tasks, instructions, destination);
  } finally {
    destination?.endStage(false);
  }
  const { figures } = flat;
  const isDone = (file: number): boolean => figures[file * FIGURE_COUNT + METHOD] > 0;
  let file = 0;
  const left = tasks.filter((task) => task !== flat.tasks[file] || !isDone(file++));
  const ids = new Map<number, string | undefined>([[-1, undefined]]);
  let [nextTask, nextFlat] = [0, 0];
  /** Those that the flat path has done, up to the next that it has not. */
  const recordFlat = (): void => {
    for (; nextTask < tasks.length; nextTask++) {
      const { path, output } = tasks[nextTask];
      if (tasks[nextTask] !== flat.tasks[nextFlat] || !isDone(nextFlat++)) break;
      const at = (nextFlat - 1) * FIGURE_COUNT;
      const id = figures[at + CODEBOOK_ID];
      if (!ids.has(id)) ids.set(id, formatId(id));
      const [bytesIn, bytesOut, seconds] = [figures[at + BYTES_IN], figures[at + BYTES_OUT], figures[at + SECONDS]];
      const method = METHODS[figures[at + METHOD] - 1];
      job.record({
        path,
        status: "done",
        bytesIn,
        bytesOut,
        ratio: 0,
        seconds,
        method,
        codebookId: ids.get(id),
        output,
      });
    }
    nextTask++;
  };
  const recorder = new RemovingRecorder(job);
  recordFlat();
  await scheduler.run({
    ...{ phase: PHASE, tasks: left, instructions, codebooks: job.codebooks, handle: restoreFile, write },
    doneBefore: tasks.length - left.length,
    onOutcome: (task, outcome) => {
      const flushing = recorder.add(task, outcome);
      recordFlat();
      return flushing;
    },
  });
  await recorder.flush();
}

/** Returns the tasks that it tried, and their figures. If the destination is staged, that ends here. */
async function restoreFlat(
  job: Job,
  { threads }: Scheduler,
  all: Task[],
  instructions: RestoreInstructions,
  destination: Destination | undefined,
): Promise<{ tasks: Task[]; figures: Float64Array }> {
  for (const task of all) task.rivalCount = job.outputNames.claim(task.output as string);
  const tasks = all.filter(({ origin, rivalCount }) => (origin === "walk" || origin === "named") && rivalCount === 0);
  const stage = destination?.stage;
  const files: FlatFiles = {
    sources: tasks.map(({ path }) => path),
    outputs: tasks.map(({ output }) => output as string),
    isFree: Uint8Array.from(tasks, ({ expectsFreeName }) => Number(expectsFreeName === true)),
    stage:
      stage === undefined
        ? undefined
        : { path: `${stage}/`, rootLength: childPath(destination?.root ?? "", "").length },
    umask: instructions.umask,
    figures: new Float64Array(new SharedArrayBuffer(8 * FIGURE_COUNT * tasks.length)),
  };
  const restorer = new FlatRestorer(job.disk, job.codebooks, files, () => throwIfAborted(job.options.signal));
  let isClean = true;
  let doneCount = 0;
  const isWhole = await threads.share<boolean>(
    briefingFor(instructions, job.codebooks),
    {
      count: Math.ceil(tasks.length / FILES_IN_RUN),
      service: "looseRuns",
      describe: () => files,
      doHere: (run) => {
        job.progress(PHASE, doneCount / all.length);
        return restorer.doRun(run);
      },
      onResult: (run, isRunClean) => {
        isClean &&= isRunClean;
        for (let file = run * FILES_IN_RUN; file < (run + 1) * FILES_IN_RUN; file++)
          if (files.figures[file * FIGURE_COUNT + METHOD] > 0) doneCount++;
      },
    },
    () => files.outputs.map((output) => dirname(output)),
  );
  if (destination?.endStage(isWhole && isClean) === false) {
    files.figures.fill(0);
    destination.prepareAgain();
    for (const task of all) task.expectsFreeName = false;
  }
  return { tasks, figures: files.figures };
}

function restoredName(name: string): string {
  const restored = originalName(name);
  const isDots = restored.endsWith(".") && /(^|\/)\.\.?$/.test(restored);
  if (restored !== name && !isDots) return restored;
  throw invalidArgument("its name is not a file's name plus .hcz; rename it, or restore it with --stdout");
}
