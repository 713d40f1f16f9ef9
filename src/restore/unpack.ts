// Restores an archive: folders, then files, then links, and last the folders' modes and times.

import type { ArchiveReader } from "../archive/read/reader";
import { ArchiverError, invalidArgument } from "../core/errors";
import type { Job } from "../engine/job";
import { resultOf } from "../engine/results";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import type { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions } from "../engine/types";
import { Destination } from "../files/destination";
import { parentOf } from "../files/disk";
import type { IndexEntry } from "../format/hcza/entry";
import { isFileEntry } from "../format/hcza/entry";
import { restoreFile } from "../loose/restore-file";
import { LinkMaker } from "./links";
import { UnpackedTree } from "./unpacked-tree";

export interface Unpacking {
  job: Job;
  scheduler: Scheduler;
  archive: ArchiveReader;
  instructions: RestoreInstructions;
  options: ConvertOptions & { toTar?: boolean; archives?: boolean };
}

/** `root` is undefined if the archive's name gives none. */
export async function unpack(unpacking: Unpacking, root: string | undefined): Promise<void> {
  const { job, archive, options } = unpacking;
  const entries = selectEntries(unpacking);
  if (entries.length === 0 && options.include?.length) return;
  if (options.write) {
    await restoreFiles(unpacking, entries);
    return;
  }
  if (root === undefined)
    throw invalidArgument("its name does not end in .hcza; name the folder to restore it to with -o");
  if (options.dryRun) await restoreFiles(unpacking, entries, new Destination(job.disk, root));
  else await restoreTree(unpacking, entries, root);
  if (options.removeSources) job.warn("SOURCE_KEPT", archive.path, "is not removed, as it is an archive");
}

export function selectEntries({ job, archive, options }: Unpacking): IndexEntry[] {
  const { index } = archive;
  const numbers = archive.select(job);
  // In a batch, it is enough that a pattern matches in some archive.
  if (numbers.length === 0 && options.include?.length && !options.archives)
    throw new ArchiverError("NOT_FOUND", "has no member that --include matches; list its members with -l");
  const keepsTimes = !options.write || options.toTar;
  const firstUntrue = keepsTimes ? numbers.find((number) => !index.hasTrueTime(number)) : undefined;
  if (firstUntrue !== undefined) {
    const reason = "its time is out of range, so it gets the nearest one, and later members' times may be off too";
    job.warn("TIME_CLAMPED", `${archive.path}/${index.paths[firstUntrue]}`, reason);
  }
  return numbers.map((number) => index.entry(number));
}

async function restoreTree(unpacking: Unpacking, selected: IndexEntry[], root: string): Promise<void> {
  const { job, archive, instructions } = unpacking;
  // Reading the codebook first means that a ruined archive leaves no empty folders behind.
  await archive.codebooks();
  const tree = new UnpackedTree(job, archive, root);
  const links = new LinkMaker(job, tree, instructions);
  const entries = selected.filter((entry) => tree.prepareFor(entry));
  const firstNameOf = firstNames(entries);
  const failedPaths = await restoreFiles(
    unpacking,
    entries.filter((entry) => firstNameOf(entry) === entry),
    tree.destination,
  );
  const needsCopy = (entry: IndexEntry, first = firstNameOf(entry)): boolean =>
    first !== entry && (failedPaths.has(first.path) || !links.makeHardLink(first, entry));
  await restoreFiles(
    unpacking,
    entries.filter((entry) => needsCopy(entry)),
    tree.destination,
  );
  for (const entry of entries) if (entry.type === "symlink") tree.attempt(entry, () => links.makeSymlink(entry));
  tree.finishFolders(entries);
}

/** Of the selected names of one file, the first is written and the others are linked to it. */
export function firstNames(entries: IndexEntry[]): (entry: IndexEntry) => IndexEntry {
  const firsts = new Map<IndexEntry, IndexEntry>();
  const linkedFiles = new Set(entries.map(({ original }) => original));
  for (const entry of entries.toReversed()) {
    if (linkedFiles.has(entry.original ?? entry)) firsts.set(entry.original ?? entry, entry);
  }
  return (entry) => firsts.get(entry.original ?? entry) ?? entry;
}

/** Into `destination`, or else to the caller's stream. Returns the paths of those that failed. */
async function restoreFiles(
  { job, scheduler, archive, instructions, options }: Unpacking,
  entries: IndexEntry[],
  destination?: Destination,
): Promise<Set<string>> {
  const failedPaths = new Set<string>();
  const tasks = entries.filter(isFileEntry).map((entry) => {
    const task = archive.taskFor(entry, destination?.pathOf(entry.path));
    task.expectsFreeName = destination?.created.has(parentOf(entry.path));
    return task;
  });
  if (tasks.length === 0) return failedPaths;
  await scheduler.run<RestoreInstructions>({
    phase: "unpacking",
    tasks,
    instructions: { ...instructions, removesSources: false },
    handle: restoreFile,
    codebooks: await archive.codebooks(),
    archive: archive.contents,
    write: options.write,
    onOutcome: (task, outcome) => {
      if (outcome.kind === "failed") failedPaths.add(task.path);
      job.record(Object.assign(resultOf(job, task, outcome), { type: "file" } as const));
    },
  });
  return failedPaths;
}
