import { forEachArchive } from "../archive/reader";
import { unpack } from "../archive/unpack";
import { invalidArgument } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import { Job } from "../engine/job";
import { originalName } from "../engine/names";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import { outputRules } from "../engine/tasks/instructions";
import { restoreFile } from "../engine/tasks/restore-file";
import { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";

/** Restores `x` from each `x.hcz`, and unpacks each archive that is named. */
export function decompressFiles(paths: string | readonly string[], options: ConvertOptions = {}): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const { write } = options;
    const instructions: RestoreInstructions = { action: "restore", ...outputRules(options) };
    const codebooks = new Codebooks(job.disk, options.codebook);
    const inputs = await gatherSources(job, paths, "compressed", options);
    const files = inputs.filter(({ isArchive }) => !isArchive);

    await Scheduler.with(job, async (scheduler) => {
      if (!write) await scheduler.warmUp(files, instructions);
      if (options.codebook !== undefined) codebooks.primary();
      await convertAll(job, scheduler, files, options, {
        phase: "restoring",
        instructions,
        codebooks,
        handle: restoreFile,
        rename: restoredName,
      });
      await forEachArchive(job, inputs, (archive) => unpack(job, scheduler, archive, options));
    });
    return job.finish();
  });
}

function restoredName(name: string): string {
  const restored = originalName(name);
  const isDots = restored.endsWith(".") && /(^|\/)\.\.?$/.test(restored);
  if (restored !== name && !isDots) return restored;
  throw invalidArgument("its name is not a file's name plus .hcz; rename it, or restore it with --stdout");
}
