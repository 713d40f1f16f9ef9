// From the paths that a caller names to the files that a job reads.

import { basename, dirname, resolve } from "node:path";
import { invalidArgument } from "../core/errors";
import { globFilter } from "../files/globs";
import { isSameFile, type NamedFile } from "../files/identity";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import { walk } from "../files/walk";
import { hasArchiveMagic } from "../format/archive";
import type { Job } from "./job";
import { isArchiveName, isCompressedName, originalName } from "./names";
import type { SkipReason } from "./types";

export interface Input {
  path: string;
  /** The path below the folder that was named, or the name of a file that was named itself. */
  relative: string;
  /** The folder that `relative` starts from. */
  root: string;
  /** A named file may be reached through a link; a stream can be read only once. */
  origin: "walk" | "named" | "stream" | "stdin";
  isArchive: boolean;
  /** The walk saw nothing that could have the name of this file's output. */
  hasNoTwin?: boolean;
}

export interface InputRules {
  wants: "plain" | "compressed";
  /** Whether archives met in a walk are wanted too, when it wants compressed files. */
  wantsAllArchives?: boolean;
  clearsAbandoned?: boolean;
  /** A folder not to walk into. */
  avoid?: NamedFile;
  onDirectory?(stats: Stats): void;
}

function pathList(paths: string | readonly string[]): readonly string[] {
  const list = typeof paths === "string" ? [paths] : paths;
  if (Array.isArray(list) && list.every((path) => typeof path === "string")) return list;
  throw invalidArgument("paths must be a string or a list of strings");
}

/** Records what it skips and what it cannot read. A file that is reached twice is listed once. */
export async function gatherInputs(job: Job, paths: string | readonly string[], rules: InputRules): Promise<Input[]> {
  const operands = pathList(paths);
  const found: Input[] = [];
  for (const path of operands) {
    try {
      addOperand(job, path, rules, found);
    } catch (error) {
      job.fail(path, error);
    }
    await job.pause();
  }
  // A pattern may name a compressed file as it is now, or as it will be restored.
  const aliasOf = (relative: string): string => (rules.wants === "plain" ? relative : originalName(relative));
  const hasGlobs = Boolean(job.options.include?.length || job.options.exclude?.length);
  if (!hasGlobs && operands.length === 1) return found;
  const isSelected = await globFilter(
    () => found.flatMap(({ relative }) => [relative, aliasOf(relative)]),
    job.options,
  );
  const seen = new Set<string>();
  return found.filter((input) => {
    if (operands.length > 1 && seen.size === seen.add(identityOf(input.path)).size) return false;
    // In an archive the patterns choose among the members.
    if (!hasGlobs || input.isArchive || isSelected(input.relative, aliasOf(input.relative))) return true;
    job.skip(input.path, "excluded");
    return false;
  });
}

/** After a link, ".." does not lead where the text says, so such a path is left as it is. */
function identityOf(path: string): string {
  return /[^./]\/+\.\.\//.test(path) ? path : resolve(path);
}

function addOperand(job: Job, path: string, rules: InputRules, found: Input[]): void {
  const named = { path, relative: basename(path), root: dirname(path), isArchive: false };
  if (path === "-" && job.options.input) {
    found.push({ ...named, origin: "stdin" });
    return;
  }
  const stats = job.disk.statExisting(path);
  if (stats.kind === "directory") {
    if (!job.options.recursive) throw invalidArgument("is a folder; add -R to work on the files in it", path);
    rules.onDirectory?.(stats);
    addDirectory(job, path, rules, found);
    return;
  }
  if (job.options.recursive) job.warn("NOT_A_FOLDER", path, "is not a folder, so -R has no effect on it");
  if (rules.wants === "plain" && isCompressedName(path)) {
    job.warn("SKIPPED", path, "is skipped, as its name ends in .hcz");
    job.skip(path, "already compressed");
    return;
  }
  const mayBeArchive = rules.wants === "compressed" && stats.kind === "file" && !isCompressedName(path);
  const isArchive = mayBeArchive && (isArchiveName(path) || startsLikeArchive(job, path));
  found.push({ ...named, origin: stats.kind === "file" ? "named" : "stream", isArchive });
}

function startsLikeArchive({ disk }: Job, path: string): boolean {
  const file = FileSource.open(disk, path, true);
  try {
    return hasArchiveMagic(file.readAt(0, 8));
  } finally {
    file.close();
  }
}

function addDirectory(job: Job, root: string, rules: InputRules, found: Input[]): void {
  const entries = walk(job.disk, root, {
    clearsAbandoned: rules.clearsAbandoned ?? false,
    onUnreadable: (directory, error) => job.fail(directory, error),
    enters: (directory) => {
      const stats = rules.avoid || rules.onDirectory ? job.disk.lstat(directory) : undefined;
      if (stats === undefined) return true;
      if (isSameFile(job.disk, { path: directory, stats }, rules.avoid)) return false;
      rules.onDirectory?.(stats);
      return true;
    },
  });
  const first = found.length;
  let hasOtherSide = false;
  for (const { path, relative, kind } of entries) {
    if (kind === "directory") continue;
    const isCompressed = isCompressedName(relative);
    const isArchive = !isCompressed && isArchiveName(relative);
    hasOtherSide ||= isCompressed === (rules.wants === "plain");
    let skipReason: SkipReason | undefined;
    if (kind !== "file") skipReason = kind === "symlink" ? "symbolic link" : "special file";
    else if (isArchive && !rules.wantsAllArchives) skipReason = "archive";
    else if (isCompressed && rules.wants === "plain") skipReason = "already compressed";

    if (skipReason) job.skip(path, skipReason);
    else if (isCompressed || isArchive || rules.wants === "plain")
      found.push({ path, relative, root, origin: "walk", isArchive, hasNoTwin: true });
  }
  for (let index = first; hasOtherSide && index < found.length; index++) found[index].hasNoTwin = false;
}
