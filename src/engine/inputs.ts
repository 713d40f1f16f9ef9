// From the paths that a caller names to the files that a job reads.

import { basename, dirname, resolve } from "node:path";
import { invalidArgument } from "../core/errors";
import type { Chooser } from "../files/chooser";
import { expandOperand, isGlobOperand } from "../files/expansion";
import { isSameFile, type NamedFile } from "../files/identity";
import type { SavedStream } from "../files/pipes";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import { type WalkEntry, walk } from "../files/walk";
import { withSlashes } from "../files/windows";
import { hasArchiveMagic } from "../format/hcza/layout";
import { fileNameOf, parseUrl, shownName } from "../ranges/url";
import { isStore, liesInStore } from "./checkouts";
import type { Job } from "./job";
import { isArchiveName, isCompressedName, originalName } from "./names";
import { saveIfArchive } from "./piped-archives";
import type { SkipReason } from "./types";
import { isUrlText, misplacedUrl, type Place, USE_URL_OBJECT } from "./urls";

export interface Input {
  path: string;
  /** The path below the folder that was named, or the name of a file that was named itself. */
  relative: string;
  /** The folder that `relative` starts from. */
  root: string;
  /** A named file may be reached through a link; a stream can be read only once. */
  origin: "walk" | "named" | "stream" | "stdin";
  isArchive: boolean;
  /** For an archive that came through a pipe. It is open until the job ends. */
  saved?: SavedStream;
  /** For an archive on a server. `path` is then the URL without its secrets. */
  url?: URL;
  /** The walk saw nothing that could have the name of this file's output. */
  hasNoTwin?: boolean;
}

export interface InputRules {
  wants: "plain" | "compressed";
  /** Whether archives met in a walk are wanted too, when it wants compressed files. */
  wantsAllArchives?: boolean;
  clearsAbandoned?: boolean;
  /** With this, the stores of version control are skipped, and it hears of each. */
  onStore?(path: string): void;
  /** Takes the `.hcz` files that are chosen and have no source beside them, which are otherwise skipped. */
  onSourceless?(input: Input): void;
  /** A folder not to walk into. */
  avoid?: NamedFile;
  onDirectory?(stats: Stats): void;
  /** These two hear of each operand, chosen or not. */
  onNamedFolder?(folder: NamedFile, chooser: Chooser): void;
  onNamedFile?(path: string): void;
  /** For each link and empty folder that is chosen, and that is no input. */
  onContentless?(entry: WalkEntry): void;
  /** For each archive, and each `.hcz` without a source, that a walk chooses but skips as compressed already. */
  onAlreadyCompressed?(path: string): void;
}

interface Gathering {
  job: Job;
  rules: InputRules;
  found: Input[];
  hasSeveralOperands: boolean;
}

function pathList(paths: Place | readonly Place[]): readonly Place[] {
  const isPlace = (path: unknown): path is Place => typeof path === "string" || path instanceof URL;
  const list = isPlace(paths) ? [paths] : paths;
  if (Array.isArray(list) && list.every(isPlace)) return list;
  throw invalidArgument("paths must be a string or a list of strings; an archive may be a URL");
}

/** Records what it skips and what it cannot read. A file that is reached twice is listed once. */
export async function gatherInputs(job: Job, paths: Place | readonly Place[], rules: InputRules): Promise<Input[]> {
  const operands: Place[] = [];
  for (const path of pathList(paths)) {
    if (path instanceof URL) {
      operands.push(parseUrl(path));
      continue;
    }
    if (isUrlText(job.disk, path)) {
      const error = misplacedUrl(path, USE_URL_OBJECT);
      job.fail(error.path as string, error);
      continue;
    }
    try {
      if (job.options.literalPaths?.has(path) || !isGlobOperand(job.disk, path)) operands.push(path);
      else
        for (const match of await expandOperand(job.disk, path, (folder, error) => job.fail(folder, error)))
          operands.push(match);
    } catch (error) {
      job.fail(path, error);
    }
  }
  job.operands = operands;
  const gathering: Gathering = { job, rules, found: [], hasSeveralOperands: operands.length > 1 };
  for (const path of operands) {
    try {
      if (path instanceof URL) addUrl(gathering, path);
      else await addOperand(gathering, path);
    } catch (error) {
      job.fail(path instanceof URL ? shownName(path) : path, error);
    }
    await job.pause();
  }
  if (job.options.gitignore && gathering.found.some(({ isArchive }) => isArchive))
    job.warn("OPTION_UNUSED", undefined, "git's rules do not choose among an archive's members; use exclude for that");
  if (operands.length === 1) return gathering.found;
  const seen = new Set<string>();
  return gathering.found.filter(({ path, url }) => seen.size < seen.add(url?.href ?? identityOf(path)).size);
}

/** Records that an input could not be read. A file that was named has to be there. */
export function failToRead(job: Job, { path, origin }: Pick<Input, "path" | "origin">, error: unknown): void {
  if (origin === "walk") job.failUnlessVanished(path, "file", error);
  else job.fail(path, error);
}

/** A pattern may name a compressed file as it is now, or as it will be restored. */
function aliasOf(path: string, { wants }: InputRules): string {
  return wants === "plain" ? path : originalName(path);
}

/** After a link, ".." does not lead where the text says, so such a path is left as it is. */
function identityOf(path: string): string {
  return /[^./]\/+\.\.\//.test(withSlashes(path)) ? path : resolve(path);
}

function addUrl({ rules, found }: Gathering, url: URL): void {
  const relative = fileNameOf(url);
  if (rules.wants === "plain" || isCompressedName(relative))
    throw invalidArgument("is not read, as only archives are read from a URL; download it first");
  found.push({ path: shownName(url), relative, root: ".", origin: "named", isArchive: true, url });
}

async function addOperand(gathering: Gathering, path: string): Promise<void> {
  const { job, rules, found } = gathering;
  const named = { path, relative: basename(path), root: dirname(path), isArchive: false };
  if (path === "-" && job.options.input) {
    const saved = rules.wants === "compressed" ? await saveIfArchive(job, path, job.options.input) : undefined;
    found.push({ ...named, origin: "stdin", isArchive: saved !== undefined, saved });
    return;
  }
  const stats = job.disk.statExisting(path);
  if (stats.kind === "directory") {
    if (!job.options.recursive) throw invalidArgument("is a folder; add -R to work on the files in it", path);
    addDirectory(gathering, path, stats);
    return;
  }
  rules.onNamedFile?.(path);
  if (job.options.recursive) job.warn("NOT_A_FOLDER", path, "is not a folder, so -R has no effect on it");
  if (rules.wants === "plain" && isCompressedName(path)) {
    if (rules.onSourceless && stats.kind === "file" && !job.disk.lstat(originalName(path))) {
      if (job.selection.choosesNamedFile(originalName(path), path)) rules.onSourceless({ ...named, origin: "named" });
      else job.skip(path, "excluded");
      return;
    }
    job.warn("SKIPPED", path, "is skipped, as its name ends in .hcz");
    job.skip(path, "already compressed");
    return;
  }
  const mayBeArchive = rules.wants === "compressed" && !isCompressedName(path);
  const saved = mayBeArchive && stats.kind !== "file" ? await saveIfArchive(job, path) : undefined;
  const isArchive =
    saved !== undefined ||
    (mayBeArchive && stats.kind === "file" && (isArchiveName(path) || startsLikeArchive(job, path)));
  if (!isArchive && !job.selection.choosesNamedFile(path, aliasOf(path, rules))) job.skip(path, "excluded");
  else if (rules.onStore && stats.kind === "file" && liesInStore(job.disk, named.root)) skipStore(gathering, path);
  else found.push({ ...named, origin: stats.kind === "file" ? "named" : "stream", isArchive, saved });
}

function startsLikeArchive({ disk }: Job, path: string): boolean {
  const file = FileSource.open(disk, path, true);
  try {
    return hasArchiveMagic(file.readAt(0, 8));
  } finally {
    file.close();
  }
}

function skipStore({ job, rules }: Gathering, path: string): void {
  rules.onStore?.(path);
  job.skip(path, "version control");
}

function addDirectory(gathering: Gathering, root: string, stats: Stats): void {
  const { job, rules, found, hasSeveralOperands } = gathering;
  const chooser = job.selection.below(root, hasSeveralOperands);
  rules.onNamedFolder?.({ path: root, stats }, chooser);
  if (!chooser.opens("")) {
    job.skip(root, "excluded");
    return;
  }
  if (rules.onStore && liesInStore(job.disk, root)) {
    skipStore(gathering, root);
    return;
  }
  rules.onDirectory?.(stats);
  const entries = walk(job.disk, root, {
    clearsAbandoned: rules.clearsAbandoned ?? false,
    onUnreadable: (directory, error) => job.failUnlessVanished(directory, "directory", error),
    onEmpty: (folder) => chooser.chooses(folder.relative, true) && rules.onContentless?.(folder),
    enters: ({ path, relative }) => {
      job.showLife();
      if (!chooser.opens(relative)) {
        job.skip(path, "excluded");
        return false;
      }
      if (rules.onStore && isStore(job.disk, path)) {
        skipStore(gathering, path);
        return false;
      }
      const stats = rules.avoid || rules.onDirectory ? job.disk.lstat(path) : undefined;
      if (stats === undefined) return true;
      if (isSameFile(job.disk, { path, stats }, rules.avoid)) return false;
      rules.onDirectory?.(stats);
      return true;
    },
  });
  const first = found.length;
  let hasOtherSide = false;
  const names = new Set(
    (rules.onSourceless ?? rules.onAlreadyCompressed) &&
      entries.flatMap(({ relative, kind }) => (kind === "file" ? relative : [])),
  );
  for (const { path, relative, kind } of entries) {
    if (kind === "directory") continue;
    const isCompressed = isCompressedName(relative);
    hasOtherSide ||= isCompressed === (rules.wants === "plain");
    const source = originalName(relative);
    const isSourceless = isCompressed && kind === "file" && !names.has(source);
    if (rules.onSourceless && isSourceless && chooser.chooses(source, false, relative)) {
      rules.onSourceless({ path, relative, root, origin: "walk", isArchive: false });
      continue;
    }
    const isArchive = !isCompressed && isArchiveName(relative);
    const isChosen = chooser.chooses(relative, false, aliasOf(relative, rules));
    if (kind === "symlink" && isChosen) rules.onContentless?.({ path, relative, kind });
    if (kind === "file" && isChosen && (isArchive || isSourceless)) rules.onAlreadyCompressed?.(path);
    let skipReason: SkipReason | undefined;
    if (kind !== "file") skipReason = kind === "symlink" ? "symbolic link" : "special file";
    else if (isArchive && !rules.wantsAllArchives) skipReason = "archive";
    else if (isCompressed && rules.wants === "plain") skipReason = "already compressed";
    else if (!isCompressed && !isArchive && rules.wants === "compressed") continue;
    // In an archive the patterns choose among the members.
    else if (!isChosen && !isArchive) skipReason = "excluded";

    if (skipReason) job.skip(path, skipReason);
    else found.push({ path, relative, root, origin: "walk", isArchive, hasNoTwin: true });
  }
  for (let index = first; hasOtherSide && index < found.length; index++) found[index].hasNoTwin = false;
}
