// `--dry-run`: records what a job would take. Nothing here writes.

import { CODEBOOK_HEAD_BYTES, isCodebook } from "../engine/codebook-files";
import type { Codebooks } from "../engine/codebooks";
import { failToRead } from "../engine/inputs";
import type { Job, ResultFields } from "../engine/job";
import { encoderFor } from "../engine/tasks/converters";
import type { CompressInstructions } from "../engine/tasks/instructions";
import type { Task, TaskContext } from "../engine/tasks/task";
import { isSameFile } from "../files/identity";
import { about, outputExists } from "../files/io-errors";
import { checkReplaceable } from "../files/replacing";
import { FileSource, using } from "../files/source";
import { isStale } from "./staleness";

type Verdict = "done" | "up-to-date" | "codebook";

export function previewBuilding(job: Job, tasks: Task[]): Promise<void> {
  return preview(job, tasks, (_, source) => (isCodebook(source.readAt(0, CODEBOOK_HEAD_BYTES)) ? "codebook" : "done"));
}

export function previewCompressing(
  job: Job,
  tasks: Task[],
  codebooks: Codebooks,
  instructions: CompressInstructions,
): Promise<void> {
  const { disk } = job;
  const context = { disk, codebooks, instructions, pause: () => job.pause() };
  for (const { output } of tasks) if (output !== undefined) job.outputNames.claim(output);
  return preview(job, tasks, async ({ path, output }, source) => {
    if (output === undefined) return "done";
    if (codebooks.files.some((own) => isSameFile(disk, own, { path, stats: source.stats }))) return "codebook";
    return instructions.update && (await isUpToDate(context, source, output)) ? "up-to-date" : "done";
  });
}

async function isUpToDate(
  context: TaskContext<CompressInstructions>,
  source: FileSource,
  path: string,
): Promise<boolean> {
  const { disk, codebooks, instructions } = context;
  const stats = about(path, () => disk.lstat(path));
  if (!stats) return false;
  checkReplaceable(disk, { path, stats }, instructions.inUse);
  if (stats.kind === "symlink") {
    if (instructions.force) return false;
    throw outputExists(path, "as a symbolic link");
  }
  const encoder = encoderFor(instructions.method, codebooks);
  const output = about(path, () => FileSource.open(disk, path));
  return !(await using(output, () => isStale(context, source, output, path, encoder)));
}

/** A pipe is not opened, as that would use it up. */
async function preview(
  job: Job,
  tasks: Task[],
  judge: (task: Task, source: FileSource) => Verdict | Promise<Verdict>,
): Promise<void> {
  for (const [index, task] of tasks.entries()) {
    const { path, origin, output } = task;
    job.progress("listing", index / tasks.length);
    try {
      const result: ResultFields = { path, status: "done", output };
      let verdict: Verdict = "done";
      if (origin === "walk" || origin === "named") {
        const source = FileSource.open(job.disk, path, origin === "named");
        result.bytesIn = source.length;
        verdict = await using(source, () => judge(task, source));
      }
      if (verdict === "codebook") job.skip(path, verdict);
      else job.record({ ...result, status: verdict });
    } catch (error) {
      failToRead(job, task, error);
    }
    await job.pause();
  }
}
