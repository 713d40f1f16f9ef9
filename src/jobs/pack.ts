import { basename, dirname, resolve } from "node:path";
import { writeArchive } from "../archive/pack";
import { borrowOwnFolderTime, mayBeArchive, publishArchive } from "../archive/publish";
import { scanFolder } from "../archive/scan";
import { invalidArgument } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import { Job } from "../engine/job";
import type { JobOptions, OutputReport, Write, WriteOptions } from "../engine/types";
import { expandOperand } from "../files/expansion";
import { outputExists } from "../files/io-errors";
import { OutputFile } from "../files/output";
import { SharedPrivacy } from "../files/permissions";
import { existingAt, sourceNeverReplaced } from "../files/replacing";
import { clearAbandoned } from "../files/temporary";

export interface PackOptions extends JobOptions, WriteOptions {
  /** The archive's path. Default: the folder's name plus `.hcza`, in the current folder. */
  output?: string;
  /** The path of a codebook to use. By default one is built from the folder. */
  codebook?: string;
  /** Work longer, and leave out the filters that speed up a search, for the smallest archive. */
  best?: boolean;
  /** Work less, for a larger archive. */
  fast?: boolean;
}

/** Writes one self-contained archive of a folder. */
export function packDirectory(directory: string, options: PackOptions = {}): Promise<OutputReport> {
  return Job.run(options, true, async (job) => {
    if (typeof directory !== "string") throw invalidArgument("the folder to pack must be a string");
    const [root, ...others] = await expandOperand(job.disk, directory, (folder, error) => job.fail(folder, error));
    if (others.length > 0) throw invalidArgument("matches several names, and --pack takes one folder", directory);
    const output = await (options.write
      ? packToStream(job, root, options, options.write)
      : packToFile(job, root, options));
    return { ...job.finish(), output };
  });
}

async function packToStream(
  job: Job,
  root: string,
  options: PackOptions,
  write: Write,
): Promise<OutputReport["output"]> {
  const privacy = new SharedPrivacy();
  const { items } = await scanFolder(job, root, undefined, privacy);
  const { codebookId } = await writeArchive(job, items, options, privacy, write);
  return { path: "-", codebookId, upToDate: false };
}

async function packToFile(job: Job, root: string, options: PackOptions): Promise<OutputReport["output"]> {
  const { disk } = job;
  const { force = false, codebook, output: path = `${basename(resolve(root)) || "root"}.hcza` } = options;
  const existing = existingAt(disk, path, codebook === undefined ? [] : new Codebooks(disk, codebook).files);
  if (existing?.stats.kind === "symlink" && !force) throw outputExists(path, "as a symbolic link");
  clearAbandoned(disk, dirname(path));
  const privacy = new SharedPrivacy();
  const { items, holdsOutput } = await scanFolder(job, root, existing, privacy);
  if (existing && holdsOutput && !mayBeArchive(disk, existing)) throw sourceNeverReplaced(path);
  if (existing && holdsOutput && !force) borrowOwnFolderTime(job, existing, items);
  const output = new OutputFile(disk, path);
  try {
    const { codebookId, entries } = await writeArchive(job, items, options, privacy, (piece) => output.write(piece));
    const upToDate = await publishArchive(
      job,
      output,
      { root, entries, attributes: privacy.attributes },
      existing,
      force,
    );
    return { path, codebookId, upToDate };
  } finally {
    output.discard();
  }
}
