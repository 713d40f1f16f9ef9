import { invalidArgument } from "../core/errors";
import { forEachArchive } from "./archive-file";
import { gatherInputs } from "./inputs";
import { Job } from "./job";
import { originalName } from "./names";
import { RemovingRecorder } from "./outcomes";
import { planOutputs } from "./outputs";
import { Shelf } from "./shelf";
import type { Order } from "./tasks/task";
import { Runner } from "./threads/runner";
import type { ConvertOptions, Report } from "./types";
import { unpack } from "./unpack";

/** Restores `x` from each `x.hcz`, and unpacks each archive that is named. */
export function decompressFiles(paths: string | readonly string[], options: ConvertOptions = {}): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const { force, write } = options;
    const order: Order = { action: "decompress", force, removesSources: options.removeSources, umask: process.umask() };
    const shelf = new Shelf(job.disk, options.codebook);
    const avoid = options.output === undefined ? undefined : job.disk.stat(options.output);
    const inputs = await gatherInputs(job, paths, { wants: "compressed", clearsAbandoned: !write, avoid });
    const files = inputs.filter(({ isArchive }) => !isArchive);

    await Runner.with(job, async (runner) => {
      if (!write) await runner.warmUp(files, order);
      if (options.codebook !== undefined) shelf.primary();
      const tasks = planOutputs(job, files, options, restoredName);
      const recorder = new RemovingRecorder(job);
      await runner.run({
        phase: "restoring",
        tasks,
        order,
        shelf,
        write,
        onOutcome: (task, outcome) => recorder.add(task, outcome),
      });
      await recorder.flush();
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
