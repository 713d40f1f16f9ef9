// A small archive has too little work to share out, and most of that is opening it. So in a batch, each thread takes
// whole archives, and unpacks each as a job of its own, whose report joins that of the batch.

import { dirname, resolve } from "node:path";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { Codebooks } from "../engine/codebooks";
import { Job } from "../engine/job";
import type { UnpackInstructions } from "../engine/tasks/instructions";
import type { Unpacked } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { JobThreads } from "../engine/threads/job-threads";
import type { Scheduler } from "../engine/threads/scheduler";
import type { FileResult, Warning } from "../engine/types";
import { foldedName } from "../files/identity";
import { type BatchSettings, type Placement, unpackPlaced } from "./own-folders";

/** `otherOutputs` are those of the batch's loose files. Large archives, and those that must wait their turn, come last. */
export async function unpackBatch(
  batch: BatchSettings,
  scheduler: Scheduler,
  placements: Placement[],
  otherOutputs: string[],
): Promise<void> {
  const { job, rules, options } = batch;
  const apart = standingApart(placements, otherOutputs);
  const waiting = new Set(placements);
  for (const placement of placements) {
    // Only this job's own selection learns which patterns have matched.
    if (job.selection.unmatched.length === 0) break;
    await unpackPlaced(batch, placement);
    waiting.delete(placement);
  }
  const shared = apart.filter((placement) => waiting.has(placement));
  const { include, exclude, excludeVcs, snapshot, sameOwner } = options;
  let turn = 0;
  // A list of patterns may be a pipe, which cannot be read again.
  if (shared.length > 1 && !options.excludeFrom?.length && !options.dryRun) {
    await scheduler.run<UnpackInstructions>({
      phase: "unpacking",
      tasks: shared.map(({ input: { path, origin }, folder }) => ({ path, origin, output: folder })),
      instructions: { ...rules, action: "unpack", choice: { include, exclude, excludeVcs, snapshot, sameOwner } },
      handle: unpackWhole,
      // Each archive has its own.
      codebooks: new Codebooks(job.disk, ""),
      onOutcome: (_, outcome) => {
        const placement = shared[turn++];
        if (outcome.kind !== "unpacked" || outcome.report === undefined) return;
        waiting.delete(placement);
        joinReport(job, outcome.report);
      },
    });
  }
  for (const placement of waiting) await unpackPlaced(batch, placement);
}

/** Those whose folder neither holds another output nor lies in another's folder, so that order does not matter. */
function standingApart(placements: Placement[], otherOutputs: string[]): Placement[] {
  const keyOf = (path: string): string => foldedName(resolve(path));
  const foldersAbove = (path: string): string[] => {
    const keys: string[] = [];
    for (let below = resolve(path); below !== dirname(below); below = dirname(below)) keys.push(keyOf(dirname(below)));
    return keys;
  };
  const folders = placements.map(({ folder }) => folder);
  const folderKeys = new Set(folders.map(keyOf));
  const holders = new Set(
    [...new Map([...folders, ...otherOutputs].map((path) => [dirname(path), path])).values()].flatMap(foldersAbove),
  );
  return placements.filter(
    ({ input, folder, hasRival }) =>
      !(
        input.saved ||
        input.url ||
        hasRival ||
        holders.has(keyOf(folder)) ||
        foldersAbove(folder).some((key) => folderKeys.has(key))
      ),
  );
}

/** On any thread. An archive that comes up in order is large, and is left for all threads to share. */
export async function unpackWhole(context: TaskContext<UnpackInstructions>, task: Task): Promise<Unpacked> {
  const outcome = { kind: "unpacked", status: "done", bytesIn: 0, bytesOut: 0 } as const;
  if (context.inOrder) return outcome;
  await context.pause();
  const { disk } = context;
  const { choice, ...rules } = context.instructions;
  const files: FileResult[] = [];
  const warnings: Warning[] = [];
  const options = {
    ...{ ...choice, fs: disk.fs, threads: 1, archives: true, removeSources: rules.removesSources },
    onFile: (result: FileResult) => files.push(result),
    onWarning: (warning: Warning) => warnings.push(warning),
    // Once the batch is stopped, this throws.
    onProgress: () => void context.pause()?.catch(() => {}),
  };
  const bytesIn = await Job.run(options, false, async (job) => {
    const placement = { input: { ...task, relative: "", root: "", isArchive: true }, folder: task.output as string };
    await JobThreads.with(job, (threads) =>
      unpackPlaced({ job, threads, rules, options }, { ...placement, hasRival: false }),
    );
    for (const [refusal, path] of job.disk.refusals.take()) disk.refusals.note(refusal, path);
    for (const path of job.disk.repairedPaths) disk.repairedPaths.add(path);
    return job.totals.bytesIn;
  });
  const postable = files.map(({ error, ...result }) => ({
    result,
    error: error && { code: error.code, reason: error.reason, path: error.path, cause: error.cause },
  }));
  // Recording a file that has vanished warns of it again.
  return {
    ...outcome,
    report: { files: postable, warnings: warnings.filter(({ code }) => code !== "VANISHED"), bytesIn },
  };
}

function joinReport(job: Job, { files, warnings, bytesIn }: NonNullable<Unpacked["report"]>): void {
  const bytesBefore = job.totals.bytesIn;
  for (const { result, error } of files)
    job.record(error ? { ...result, error: new ArchiverError(error.code, error.reason, error) } : result);
  job.addBytes(bytesIn - (job.totals.bytesIn - bytesBefore), 0);
  for (const { code, path, message } of warnings)
    job.warn(code, path, path === undefined ? message : message.slice(`${printable(path)}: `.length));
}
