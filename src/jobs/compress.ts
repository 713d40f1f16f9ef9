import { checkMethodOptions, type MethodOptions } from "../codecs/select";
import { invalidArgument } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import { Job } from "../engine/job";
import { compressedName } from "../engine/names";
import { needsCodebook } from "../engine/tasks/converters";
import type { Instructions } from "../engine/tasks/task";
import { Scheduler } from "../engine/threads/scheduler";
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
    const instructions: Instructions = {
      action: "compress",
      method: checkMethodOptions(options),
      strict,
      force,
      removesSources: options.removeSources,
      umask: process.umask(),
    };
    const codebooks = new Codebooks(job.disk, options.codebook);
    const inputs = await gatherSources(job, paths, "plain", options);
    if (write && inputs.length > 1)
      throw invalidArgument("a stream holds one compressed file; for several, use --pack");

    await Scheduler.with(job, async (scheduler) => {
      if (!write) await scheduler.warmUp(inputs, instructions);
      if (needsCodebook(instructions)) await checkCodebook(job, codebooks, instructions);
      await convertAll(job, scheduler, inputs, options, {
        phase: "compressing",
        instructions,
        codebooks,
        rename: compressedName,
      });
    });
    return job.finish();
  });
}

async function checkCodebook(job: Job, codebooks: Codebooks, instructions: Instructions): Promise<void> {
  codebooks.primary();
  if (codebooks.isLegacy) {
    const notice =
      "is a text codebook, so the output is in fileCompressor's format: larger than the input, and with no checksum";
    job.warn("LEGACY_FORMAT", codebooks.path, notice);
  }
  if (!instructions.removesSources) return;
  // Once the sources are gone, their outputs are worth nothing without it.
  await syncCodebook(job.disk, codebooks.path).catch((error: unknown) => {
    throw errorAbout(codebooks.path, error);
  });
}
