import { checkMethodOptions, type MethodOptions } from "../codecs/select";
import { invalidArgument } from "../core/errors";
import { warnOfSkippedStores } from "../engine/checkouts";
import { type Codebooks, codebooksFor, codebookToCompressWith } from "../engine/codebooks";
import type { Job } from "../engine/job";
import { compressedName } from "../engine/names";
import { planOutputs } from "../engine/outputs";
import { RemovingRecorder } from "../engine/results";
import { BUILD_ONE, needsCodebook } from "../engine/tasks/converters";
import type { CompressInstructions, OutputRules } from "../engine/tasks/instructions";
import { outputRules } from "../engine/tasks/instructions";
import { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";
import { errorAbout } from "../files/io-errors";
import { syncCodebook } from "../files/sync";
import { compressFile } from "../loose/compress-file";
import { previewCompressing } from "../loose/dry-run";
import { Mirror } from "../loose/mirror";
import { OrphanRemover } from "../loose/orphans";
import { adviseOnRebuild } from "../loose/rebuild-advice";
import { gatherSources } from "../loose/sources";
import { runJob } from "./run";

export interface CompressFilesOptions extends ConvertOptions, MethodOptions {
  /** A file with tokens that the codebook lacks fails, and gets no output. */
  strict?: boolean;
  /** Replace the `.hcz` files whose source has changed. */
  update?: boolean;
  /** With `update` and `output`: remove the `.hcz` files there whose source is gone, unless anything failed. */
  removeOrphans?: boolean;
  /** With `removeOrphans`: remove them even if they are most of what the mirror held. */
  acceptLoss?: boolean;
  /** False spares the time of estimating, where tokens are missing, whether a new codebook would pay. */
  estimate?: boolean;
  /** Write beside the files of `.git` and the like too, though that breaks them. */
  includeVcs?: boolean;
}

/** Writes `x.hcz` for each file `x`. */
export function compressFiles(paths: string | readonly string[], given: CompressFilesOptions = {}): Promise<Report> {
  return runJob("compressFiles", given, async (job, options) => {
    const { strict = false, write, update, removeOrphans, dryRun } = options;
    checkUpdateOptions(options);
    const method = checkMethodOptions(options);
    const mirror = options.output === undefined ? undefined : new Mirror(job, options.output, options);
    const skipsVersionControl = !mirror && !write && !options.removeSources && !options.includeVcs;
    const stores: string[] = [];
    const onStore = skipsVersionControl ? (path: string) => stores.push(path) : undefined;
    const inputs = await gatherSources(job, paths, "plain", options, { ...mirror?.listeners, onStore });
    warnOfSkippedStores(job, stores);
    const codebook = codebookToCompressWith(job.disk, options);
    const codebooks = codebooksFor(job.disk, job.operands, { ...options, codebook });
    const instructions: CompressInstructions = {
      action: "compress",
      method,
      strict,
      update,
      ...outputRules(options, () => codebooks.files),
    };
    if (write && inputs.length > 1)
      throw invalidArgument("a stream holds one compressed file; for several, use --pack");
    if (removeOrphans) mirror?.checkCanRemoveOrphans();
    const areas = removeOrphans && mirror ? mirror.areas : [];
    const removers = areas.map((area) => new OrphanRemover(job, area, inputs, codebooks, options.acceptLoss ?? false));

    if (dryRun) {
      await previewCompressing(job, await planOutputs(job, inputs, options, compressedName), codebooks, instructions);
    } else {
      await Scheduler.with(job, async (scheduler) => {
        if (!write) await scheduler.warmUp(inputs, instructions);
        if (needsCodebook(method)) await checkCodebook(job, codebooks, instructions);
        const tasks = await planOutputs(job, inputs, options, compressedName);
        const recorder = new RemovingRecorder(job);
        await scheduler.run({
          ...{ phase: "compressing", tasks, instructions, codebooks, handle: compressFile, write },
          onOutcome: (task, outcome) => recorder.add(task, outcome),
        });
        await recorder.flush();
      });
    }
    for (const remover of removers) await remover.run();
    mirror?.warnOfLeftOut();
    const missingSize = options.estimate === false || write ? 0 : job.sizeWithMissingTokens;
    if (missingSize > 0) {
      const folders = mirror?.areas.map(({ root }) => root) ?? job.operands.map(String);
      await adviseOnRebuild(job, codebooks, folders, missingSize, method);
    }
    return job.finish();
  });
}

function checkUpdateOptions({
  update,
  removeOrphans,
  removeSources,
  acceptLoss,
  output,
  write,
}: CompressFilesOptions): void {
  if (update && write) throw invalidArgument("--update replaces files, so it cannot write to a stream; leave it out");
  if (acceptLoss && !removeOrphans) throw invalidArgument("--accept-loss needs --delete");
  if (!removeOrphans) return;
  if (!update) throw invalidArgument("--delete needs --update");
  if (output === undefined)
    throw invalidArgument("--delete needs -o: beside the sources, a .hcz file without one may be the only copy");
  if (removeSources)
    throw invalidArgument(
      "--delete and --rm cannot be combined, as the next run would remove the only copies; leave one out",
    );
}

async function checkCodebook(job: Job, codebooks: Codebooks, instructions: OutputRules): Promise<void> {
  codebooks.primary(BUILD_ONE);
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
