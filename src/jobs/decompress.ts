import { basename } from "node:path";
import { forEachArchive } from "../archive/reader";
import { unpack } from "../archive/unpack";
import { invalidArgument } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import { convertAll, gatherSources } from "../engine/convert-all";
import type { Input } from "../engine/inputs";
import { Job } from "../engine/job";
import { isCompressedName, originalName } from "../engine/names";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import { outputRules } from "../engine/tasks/instructions";
import { restoreFile } from "../engine/tasks/restore-file";
import { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";
import type { NamedFile } from "../files/identity";
import { foldedName } from "../files/identity";
import { filesAt } from "../files/replacing";

/** Restores `x` from each `x.hcz`, and unpacks each archive that is named. */
export function decompressFiles(paths: string | readonly string[], options: ConvertOptions = {}): Promise<Report> {
  return Job.run(options, false, async (job) => {
    const { write } = options;
    const codebooks = new Codebooks(job.disk, options.codebook);
    const inputs = await gatherSources(job, paths, "compressed", options);
    const files = inputs.filter(({ isArchive }) => !isArchive);
    const usesCodebook = files.length > 0 || options.codebook !== undefined;
    const rules = outputRules(options, () => [
      ...(usesCodebook ? codebooks.files : []),
      ...endangeredInputs(job, inputs),
    ]);
    const instructions: RestoreInstructions = { action: "restore", ...rules };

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
      await forEachArchive(job, inputs, (archive) => unpack({ job, scheduler, archive, instructions, options }));
    });
    return job.finish();
  });
}

/** An archive may hold another's name, and `x.hcz.hcz` is restored under that of an `x.hcz`, by whatever path. */
function endangeredInputs({ disk }: Job, inputs: Input[]): NamedFile[] {
  const nameOf = ({ path }: Input): string => foldedName(basename(path));
  const doubled = inputs.filter(({ path }) => isCompressedName(originalName(path)));
  const outputNames = new Set(doubled.map((input) => originalName(nameOf(input))));
  return inputs
    .filter((input) => input.isArchive || (outputNames.size > 0 && outputNames.has(nameOf(input))))
    .flatMap(({ path }) => filesAt(disk, path));
}

function restoredName(name: string): string {
  const restored = originalName(name);
  const isDots = restored.endsWith(".") && /(^|\/)\.\.?$/.test(restored);
  if (restored !== name && !isDots) return restored;
  throw invalidArgument("its name is not a file's name plus .hcz; rename it, or restore it with --stdout");
}
