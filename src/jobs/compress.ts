import { checkMethodOptions, type MethodOptions } from "../codecs/select";
import { invalidArgument } from "../core/errors";
import { Shelf } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import { Job } from "../engine/job";
import { compressedName } from "../engine/names";
import { needsCodebook } from "../engine/tasks/converters";
import type { Order } from "../engine/tasks/task";
import { Runner } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";
import { errorAbout } from "../files/io-errors";
import { syncCodebook } from "../files/sync";

export interface CompressFilesOptions extends ConvertOptions, MethodOptions {
  /** A file with tokens that the codebook lacks fails, and gets no output. */
  strict?: boolean;
}

/** Writes `x.hcz` for each file `x`. */
export function compressFiles(paths: string | readonly string[], options: CompressFilesOptions = {}): Promise<Report> {
  return Job.run(options, true, async (job) => {
    const { strict, force, write } = options;
    const order: Order = {
      action: "compress",
      method: checkMethodOptions(options),
      strict,
      force,
      removesSources: options.removeSources,
      umask: process.umask(),
    };
    const shelf = new Shelf(job.disk, options.codebook);
    const inputs = await gatherSources(job, paths, "plain", options);
    if (write && inputs.length > 1)
      throw invalidArgument("a stream holds one compressed file; for several, use --pack");

    await Runner.with(job, async (runner) => {
      if (!write) await runner.warmUp(inputs, order);
      if (needsCodebook(order)) await checkCodebook(job, shelf, order);
      await convertAll(job, runner, inputs, options, { phase: "compressing", order, shelf, rename: compressedName });
    });
    return job.finish();
  });
}

async function checkCodebook(job: Job, shelf: Shelf, order: Order): Promise<void> {
  shelf.primary();
  if (shelf.isLegacy) {
    const notice =
      "is a text codebook, so the output is in fileCompressor's format: larger than the input, and with no checksum";
    job.warn("LEGACY_FORMAT", shelf.path, notice);
  }
  if (!order.removesSources) return;
  // Once the sources are gone, their outputs are worth nothing without it.
  await syncCodebook(job.disk, shelf.path).catch((error: unknown) => {
    throw errorAbout(shelf.path, error);
  });
}
