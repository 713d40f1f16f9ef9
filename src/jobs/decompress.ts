import { forEachArchive } from "../archive/reader";
import { unpack } from "../archive/unpack";
import { invalidArgument } from "../core/errors";
import { Shelf } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import { Job } from "../engine/job";
import { originalName } from "../engine/names";
import type { Order } from "../engine/tasks/task";
import { Runner } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";

/** Restores `x` from each `x.hcz`, and unpacks each archive that is named. */
export function decompressFiles(paths: string | readonly string[], options: ConvertOptions = {}): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const { force, write } = options;
    const order: Order = { action: "decompress", force, removesSources: options.removeSources, umask: process.umask() };
    const shelf = new Shelf(job.disk, options.codebook);
    const inputs = await gatherSources(job, paths, "compressed", options);
    const files = inputs.filter(({ isArchive }) => !isArchive);

    await Runner.with(job, async (runner) => {
      if (!write) await runner.warmUp(files, order);
      if (options.codebook !== undefined) shelf.primary();
      await convertAll(job, runner, files, options, { phase: "restoring", order, shelf, rename: restoredName });
      await forEachArchive(job, inputs, (archive) => unpack(job, runner, archive, options));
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
