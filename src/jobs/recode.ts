import { dirname } from "node:path";
import { formatId } from "../codebook/file";
import { checkLevel, type Level } from "../codecs/level";
import { invalidArgument } from "../core/errors";
import type { Codebooks } from "../engine/codebooks";
import { gatherInputs, type Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { isCompressedName } from "../engine/names";
import { resultOf } from "../engine/results";
import { describeCompressed, describeEach, neededCodebooks } from "../engine/survey";
import { BUILD_ONE } from "../engine/tasks/converters";
import type { RecodeInstructions } from "../engine/tasks/instructions";
import type { Task } from "../engine/tasks/task";
import { Scheduler } from "../engine/threads/scheduler";
import type { ReadOptions, Report } from "../engine/types";
import { errorAbout } from "../files/io-errors";
import { syncCodebook, syncDirectory } from "../files/sync";
import { walk } from "../files/walk";
import { recodeFile } from "../loose/recode-file";
import { runJob } from "./run";

export interface RecodeOptions extends ReadOptions, Level {
  /** The codebook to move the files to. Default `"HuffmanCodebook"`. */
  codebook?: string;
}

export interface RecodeReport extends Report {
  /** The old codebooks that no file in the folders needs any more. Files elsewhere may. */
  unneededCodebooks: { id: string; path: string }[];
}

/** Moves `.hcz` files to another codebook, in place. `bytesIn` is a file's old size, and `bytesOut` its new one. */
export function recodeFiles(paths: string | readonly string[], given: RecodeOptions = {}): Promise<RecodeReport> {
  return runJob("recodeFiles", given, async (job, options) => {
    const { disk } = job;
    const { dryRun = false } = options;
    const instructions: RecodeInstructions = { action: "recode", method: checkLevel(options), dryRun };
    const inputs = await gatherInputs(job, paths, { wants: "compressed", clearsAbandoned: !dryRun });
    const { codebooks } = job;
    codebooks.primary(BUILD_ONE);
    if (codebooks.isLegacy)
      throw invalidArgument(
        "is a text codebook, whose files have no checksum; build one without --legacy",
        codebooks.path,
      );
    const tasks = inputs.flatMap((input) => taskFor(job, input));
    const before = neededCodebooks(codebooks, describeEach(disk, tasks));
    // Once a file is replaced, it is worth nothing without the new codebook.
    if (!dryRun)
      await syncCodebook(disk, codebooks.path).catch((error: unknown) =>
        Promise.reject(errorAbout(codebooks.path, error)),
      );
    await Scheduler.with(job, (scheduler) =>
      scheduler.run({
        ...{ phase: "recoding", tasks, instructions, codebooks, handle: recodeFile },
        onOutcome: (task, outcome) => job.record(resultOf(job, task, outcome)),
      }),
    );
    if (dryRun) return { ...job.finish(), unneededCodebooks: [] };
    // An old codebook may be removed on this report's word, so no old file may come back after a power cut.
    for (const folder of new Set(tasks.map(({ output }) => dirname(output as string))))
      await syncDirectory(disk, folder);
    const kept = codebooks.keptPaths().map((path) => ({ id: path.slice(path.lastIndexOf(".") + 1), path }));
    const found = before.flatMap(({ id, path }) => (path === undefined ? [] : { id, path }));
    return { ...job.finish(), unneededCodebooks: unneededAmong(job, codebooks, [...kept, ...found]) };
  });
}

/** A link that is named stays, and leads to the new file. */
function taskFor(job: Job, { path, origin, isArchive }: Input): Task[] {
  if (origin === "walk") return [{ path, origin, output: path }];
  if (origin === "named" && !isArchive) {
    if (job.disk.lstat(path)?.kind !== "symlink") return [{ path, origin, output: path }];
    return [{ path, origin, output: job.disk.realPath(path) }];
  }
  const what = isArchive ? "an archive, which has its own codebook" : "a pipe, which cannot be replaced";
  job.fail(path, invalidArgument(`is ${what}; --recode takes .hcz files`));
  return [];
}

/** Looks at all files in the folders, chosen or not. If any cannot be read, there is no telling what it needs. */
function unneededAmong(
  { disk, operands }: Job,
  codebooks: Codebooks,
  old: RecodeReport["unneededCodebooks"],
): RecodeReport["unneededCodebooks"] {
  const needed = new Set([formatId(codebooks.primary().id)]);
  const onUnreadable = (_: string, error: unknown): void => {
    throw error;
  };
  try {
    for (const folder of operands) {
      for (const { path, kind } of walk(disk, String(folder), {
        clearsAbandoned: false,
        enters: () => true,
        onUnreadable,
      })) {
        if (kind !== "file" || !isCompressedName(path)) continue;
        const { codebookId, method } = describeCompressed(disk, { path, origin: "walk" });
        if (method === "legacy") return [];
        if (codebookId !== undefined) needed.add(formatId(codebookId));
      }
    }
  } catch {
    return [];
  }
  return [...new Map(old.filter(({ id }) => !needed.has(id)).map((codebook) => [codebook.id, codebook])).values()];
}
