import { invalidArgument } from "../core/errors";
import { CODEBOOK_HEAD_BYTES, isCodebook } from "../engine/codebook-files";
import { type Codebooks, checkGivenCodebook, codebooksFor } from "../engine/codebooks";
import { failToRead, type Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { compressedName, isCompressedName, originalName } from "../engine/names";
import { placeBelowOutput } from "../engine/outputs";
import { resultOf } from "../engine/results";
import { type CompressedFile, describeCompressed, describeEach, neededCodebooks } from "../engine/survey";
import type { CheckInstructions } from "../engine/tasks/instructions";
import type { Task } from "../engine/tasks/task";
import { Scheduler } from "../engine/threads/scheduler";
import type { ReadOptions, Report } from "../engine/types";
import { childPath, errnoOf } from "../files/disk";
import { readStart } from "../files/source";
import { walk } from "../files/walk";
import { checkCopy } from "../loose/check-copy";
import { Mirror } from "../loose/mirror";
import { rebuildSavingOf } from "../loose/rebuild-advice";
import { gatherSources } from "../loose/sources";
import { runJob } from "./run";

export interface StatusOptions extends ReadOptions {
  /** The folder that mirrors the sources, if the `.hcz` files do not lie beside them. */
  output?: string;
  /** With `output`: each folder is mirrored in a subfolder that has its name. */
  subfolders?: boolean;
  /** Count the files of `.git` and the like too. In a mirror they always count. */
  includeVcs?: boolean;
  /** False spares the seconds that `rebuildSaving` takes. */
  estimate?: boolean;
}

export interface StatusReport extends Report {
  /** The files that have no `.hcz`. */
  uncompressed: string[];
  /** The `.hcz` files that hold other bytes than their source does now. */
  stale: string[];
  /** The `.hcz` files that have no source. */
  sourceless: string[];
  /** Those that the `.hcz` files need, and how many need each. One that was not found has no `path`. */
  codebooks: { id: string; path?: string; files: number }[];
  /** The share of the `.hcz` files' and their codebooks' size that a new codebook would save, from 0 to 1. */
  rebuildSaving?: number;
}

/** Compares files with their `.hcz` files byte for byte, and writes nothing. */
export function statusOfFiles(paths: string | readonly string[], given: StatusOptions = {}): Promise<StatusReport> {
  return runJob("statusOfFiles", given, async (job, options) => {
    const { output, includeVcs, estimate = true } = options;
    const mirror = output === undefined ? undefined : new Mirror(job, output, options);
    const alone: Input[] = [];
    const inputs = await gatherSources(
      job,
      paths,
      "plain",
      { ...options, dryRun: true },
      {
        ...(mirror?.listeners ?? { onSourceless: (input) => alone.push(input) }),
        onStore: mirror || includeVcs ? undefined : () => {},
      },
    );
    const codebooks = codebooksFor(job.disk, [...job.operands, ...(output === undefined ? [] : [output])], options);
    checkGivenCodebook(codebooks, options);
    const { uncompressed, pairs } = pairUp(job, inputs, options);
    const stale = await findStale(job, pairs, codebooks);
    const copies = describeEach(
      job.disk,
      pairs.map(({ output }) => ({ path: output as string, origin: "walk" })),
    );
    const sourceless = describeSourceless(job, mirror ? sourcelessIn(job, mirror, pairs) : alone, codebooks);
    const compressed = [...copies, ...sourceless].sort((first, second) => (first.path < second.path ? -1 : 1));
    mirror?.warnOfLeftOut();
    const rebuildSaving = estimate ? await rebuildSavingOf(job, codebooks, compressed) : undefined;
    return {
      ...job.finish(),
      ...{ uncompressed, stale, sourceless: sourceless.map(({ path }) => path) },
      codebooks: neededCodebooks(codebooks, compressed).map(({ id, path, files }) => ({ id, path, files })),
      rebuildSaving,
    };
  });
}

/** A codebook needs no `.hcz`: it has to stay readable. */
function pairUp(job: Job, inputs: Input[], options: StatusOptions): { uncompressed: string[]; pairs: Task[] } {
  const uncompressed: string[] = [];
  const pairs: Task[] = [];
  for (const input of inputs) {
    const { path, origin } = input;
    try {
      if (origin === "stream" || origin === "stdin")
        throw invalidArgument("is a pipe, which has no .hcz; name a file or a folder");
      const output = compressedName(
        options.output === undefined ? path : childPath(options.output, placeBelowOutput(input, options)),
      );
      if (isFile(job, output)) pairs.push({ path, origin, output });
      else if (isCodebook(readStart(job.disk, { path: job.disk.realPath(path) }, CODEBOOK_HEAD_BYTES)))
        job.skip(path, "codebook");
      else {
        uncompressed.push(path);
        job.record({ path, status: "done" });
      }
    } catch (error) {
      failToRead(job, input, error);
    }
  }
  return { uncompressed, pairs };
}

function isFile({ disk }: Job, path: string): boolean {
  try {
    return disk.lstat(path)?.kind === "file";
  } catch (error) {
    if (errnoOf(error) === "ENOTDIR") return false;
    throw error;
  }
}

async function findStale(job: Job, tasks: Task[], codebooks: Codebooks): Promise<string[]> {
  const stale: string[] = [];
  await Scheduler.with(job, (scheduler) =>
    scheduler.run<CheckInstructions>({
      ...{ phase: "comparing", tasks, instructions: { action: "check" }, codebooks, handle: checkCopy },
      onOutcome: (task, outcome) => {
        if (outcome.kind === "converted" && outcome.status === "done") stale.push(task.output as string);
        job.record(resultOf(job, task, outcome));
      },
    }),
  );
  return stale;
}

function sourcelessIn(job: Job, mirror: Mirror, pairs: Task[]): Pick<Input, "path" | "origin">[] {
  const copies = new Set(pairs.map(({ output }) => output));
  return mirror.areas.flatMap(({ root, folders }) => {
    if (!job.disk.stat(root)) return [];
    const entries = walk(job.disk, root, {
      clearsAbandoned: false,
      enters: ({ relative }) => folders.every(({ chooser }) => chooser.opens(relative)),
      onUnreadable: (folder, error) => job.fail(folder, error),
    });
    return entries
      .filter(({ path, kind }) => kind === "file" && isCompressedName(path) && !copies.has(path))
      .filter(({ relative }) => folders.every(({ chooser }) => chooser.chooses(originalName(relative), false)))
      .map(({ path }) => ({ path, origin: "walk" as const }));
  });
}

/** Such a file may be the only copy, so it is a failure if its codebook is not found. */
function describeSourceless(
  job: Job,
  inputs: Pick<Input, "path" | "origin">[],
  codebooks: Codebooks,
): CompressedFile[] {
  const files: CompressedFile[] = [];
  for (const input of inputs) {
    try {
      const file = describeCompressed(job.disk, input);
      files.push(file);
      if (file.codebookId !== undefined) codebooks.pathOf(file.codebookId, file.path);
      job.record({ path: file.path, status: "up-to-date", bytesIn: file.size, bytesOut: file.storedSize });
    } catch (error) {
      failToRead(job, input, error);
    }
  }
  return files;
}
