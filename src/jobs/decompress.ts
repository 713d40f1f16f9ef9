import { basename } from "node:path";
import { invalidArgument } from "../core/errors";
import { warnOfFilesLeftInStores } from "../engine/checkouts";
import { checkGivenCodebook } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { archiveFolderName, isCompressedName, originalName } from "../engine/names";
import { describeEach, neededCodebooks } from "../engine/survey";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import { outputRules } from "../engine/tasks/instructions";
import { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import type { NamedFile } from "../files/identity";
import { foldedName } from "../files/identity";
import { filesAt } from "../files/replacing";
import { restoreAll } from "../loose/restore-all";
import { gatherSources } from "../loose/sources";
import { placeArchives, placeOf } from "../restore/own-folders";
import { unpackBatch } from "../restore/small-archives";
import { writeTar } from "../restore/to-tar";
import { unpack } from "../restore/unpack";
import { forEachArchive } from "../store/with-archive";
import { runJob } from "./run";

export interface DecompressFilesOptions extends ConvertOptions {
  /** Give an archive's members the owners and groups that it records. Default: only for root. */
  sameOwner?: boolean;
  /** Unpack each archive, also those that a walk meets, into a folder of its own: `x` for `x.hcza`. */
  archives?: boolean;
  /** Send one archive's members to `write` as a tar. */
  toTar?: boolean;
}

/** Restores `x` from each `x.hcz`, and unpacks each archive that is named. */
export function decompressFiles(paths: Place | readonly Place[], given: DecompressFilesOptions = {}): Promise<Report> {
  return runJob("decompressFiles", given, async (job, options) => {
    const { write, toTar, archives } = options;
    if (toTar && !write) throw invalidArgument("a tar goes to a stream; give the option write");
    const inputs = await gatherSources(job, paths, "compressed", options, { wantsAllArchives: archives });
    const { codebooks } = job;
    const files = inputs.filter(({ isArchive }) => !isArchive);
    if (toTar) checkLoneArchive(inputs);
    const usesCodebook = files.length > 0 || options.codebook !== undefined;
    const rules = outputRules(options, () => [
      ...(usesCodebook ? codebooks.files : []),
      ...neededCodebooks(codebooks, describeEach(job.disk, files)).flatMap(({ path }) =>
        path ? filesAt(job.disk, path) : [],
      ),
      ...endangeredInputs(job, inputs),
    ]);
    const instructions: RestoreInstructions = { action: "restore", ...rules };

    await Scheduler.with(job, async (scheduler) => {
      if (!write) await scheduler.warmUp(files, instructions);
      checkGivenCodebook(codebooks, options);
      await restoreAll(job, scheduler, files, options, instructions);
      if (options.output === undefined && !write && !options.dryRun) warnOfFilesLeftInStores(job, files);
      const shared = { job, threads: scheduler.threads, rules, options };
      if ((archives || options.subfolders) && !write) {
        const places = files.map((file) => placeOf(file, options));
        return unpackBatch(shared, scheduler, await placeArchives(job, inputs, options), places);
      }
      await forEachArchive(job, inputs, (archive, input) => {
        const unpacking = { ...shared, archive };
        return toTar && write && !options.dryRun
          ? writeTar(unpacking, write)
          : unpack(unpacking, options.output ?? archiveFolderName(placeOf(input, {})));
      });
    });
    return job.finish();
  });
}

function checkLoneArchive(inputs: Input[]): void {
  const other = inputs.find(({ isArchive }) => !isArchive);
  if (other) {
    const name = other.origin === "stdin" ? "standard input" : other.path;
    throw invalidArgument("is not an archive, and --to-tar takes one .hcza; for a .hcz, use --stdout", name);
  }
  if (inputs.length > 1) throw invalidArgument("--to-tar takes one archive; run it once for each");
}

/** An archive may hold another's name, and `x.hcz.hcz` is restored under that of an `x.hcz`, by whatever path. */
function endangeredInputs({ disk }: Job, inputs: Input[]): NamedFile[] {
  const nameOf = ({ path }: Input): string => foldedName(basename(path));
  const doubled = inputs.filter(({ path }) => isCompressedName(originalName(path)));
  const outputNames = new Set(doubled.map((input) => originalName(nameOf(input))));
  return inputs
    .filter((input) => (input.isArchive && !input.url) || (outputNames.size > 0 && outputNames.has(nameOf(input))))
    .flatMap(({ path }) => filesAt(disk, path));
}
