// `--archives`: each archive is unpacked into a folder of its own, which is named after it.

import { dirname, resolve } from "node:path";
import { ArchiverError, invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { archiveFolderName } from "../engine/names";
import { planOutputs } from "../engine/outputs";
import type { ConvertOptions } from "../engine/types";
import { childPath } from "../files/disk";
import { foldedName } from "../files/identity";
import { writtenByThisRun } from "../files/io-errors";
import { clearAbandoned } from "../files/temporary";
import { forEachArchive } from "../store/with-archive";
import { type Unpacking, unpack } from "./unpack";

/** An archive, and where it goes. */
export interface Placement {
  input: Input;
  folder: string;
  /** An earlier archive's folder has a name that the file system may take for the same. */
  hasRival: boolean;
}

export type BatchSettings = Omit<Unpacking, "archive">;

export function unpackPlaced(batch: BatchSettings, { input, folder, hasRival }: Placement): Promise<void> {
  const { disk, outputNames } = batch.job;
  return forEachArchive(batch.job, [input], (archive) => {
    const existing = disk.lstat(folder);
    // Nobody named this folder, and an earlier archive may have put a link in its place.
    if (existing?.kind === "symlink") {
      const reason = "is a symbolic link, and nothing is written through one; remove it or choose another -o";
      throw new ArchiverError("UNSAFE_PATH", reason, { path: folder });
    }
    const earlier = existing && hasRival ? outputNames.earlierOutputAt(folder) : undefined;
    if (earlier !== undefined) throw writtenByThisRun(folder, earlier);
    outputNames.claim(folder);
    return unpack({ ...batch, archive }, folder);
  });
}

/** Makes the folders above theirs, before any archive can put a link there. Failures are recorded. */
export async function placeArchives(job: Job, inputs: Input[], options: ConvertOptions): Promise<Placement[]> {
  const byFolder = new Map<string, Input>();
  for (const input of inputs.filter(({ isArchive }) => isArchive)) {
    const folder = archiveFolderName(placeOf(input, options));
    const earlier = folder === undefined ? undefined : byFolder.get(resolve(folder));
    if (folder === undefined) {
      const reason =
        "its name does not end in .hcza, so it gives none to a folder; unpack it without --archives, with -o";
      job.fail(input.path, invalidArgument(reason));
    } else if (earlier) {
      const reason = `its folder, ${printable(folder)}, is that of ${printable(earlier.path)} too; unpack it by itself, with another -o`;
      job.fail(input.path, new ArchiverError("OUTPUT_EXISTS", reason));
    } else byFolder.set(resolve(folder), input);
  }
  const byPath = new Map([...byFolder.values()].map((input) => [placeOf(input, {}), input]));
  const placed = [...byPath].map(([path, input]) => ({ ...input, path }));
  const tasks = await planOutputs(job, placed, options, (name) => archiveFolderName(name) as string);
  const parents = new Set(options.dryRun ? [] : tasks.map(({ output = "" }) => dirname(output)));
  for (const parent of parents) clearAbandoned(job.disk, parent);
  const foldedFolders = new Set<string>();
  return tasks.map(({ path, output: folder = "" }) => ({
    input: byPath.get(path) as Input,
    folder,
    hasRival: foldedFolders.size === foldedFolders.add(foldedName(folder)).size,
  }));
}

/** Where the input would lie among the outputs. One from a server counts as lying in the working folder. */
export function placeOf({ path, relative, url }: Input, { output }: ConvertOptions): string {
  if (output !== undefined) return childPath(output, relative);
  return url ? relative : path;
}
