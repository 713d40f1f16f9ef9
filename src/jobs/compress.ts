import { checkMethodOptions, type MethodOptions } from "../codecs/select";
import { invalidArgument } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import { Job } from "../engine/job";
import { compressedName } from "../engine/names";
import { compressFile } from "../engine/tasks/compress-file";
import { needsCodebook } from "../engine/tasks/converters";
import type { CompressInstructions, OutputRules } from "../engine/tasks/instructions";
import { outputRules } from "../engine/tasks/instructions";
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
    const { strict = false, write } = options;
    const method = checkMethodOptions(options);
    const codebooks = new Codebooks(job.disk, options.codebook);
    const instructions: CompressInstructions = {
      action: "compress",
      method,
      strict,
      ...outputRules(options, () => codebooks.files),
    };
    const inputs = await gatherSources(job, paths, "plain", options);
    if (write && inputs.length > 1)
      throw invalidArgument("a stream holds one compressed file; for several, use --pack");

    await Scheduler.with(job, async (scheduler) => {
      if (!write) await scheduler.warmUp(inputs, instructions);
      if (needsCodebook(method)) await checkCodebook(job, codebooks, instructions);
      await convertAll(job, scheduler, inputs, options, {
        phase: "compressing",
        instructions,
        codebooks,
        handle: compressFile,
        rename: compressedName,
      });
    });
    return job.finish();
  });
}

async function checkCodebook(job: Job, codebooks: Codebooks, instructions: OutputRules): Promise<void> {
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
