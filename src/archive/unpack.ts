// Restores an archive. Its index is untrusted, so every path is checked before anything is made,
// folders are never entered through a link, and links are made only after all files.

import { basename, posix } from "node:path";
import { ArchiverError, invalidArgument } from "../core/errors";
import type { Job } from "../engine/job";
import { archiveStem, isArchiveName } from "../engine/names";
import { resultOf } from "../engine/results";
import type { Instructions } from "../engine/tasks/task";
import type { Scheduler } from "../engine/threads/scheduler";
import type { ConvertOptions, FileResult } from "../engine/types";
import { Destination } from "../files/destination";
import { errnoOf, native, parentOf } from "../files/disk";
import { isSameInode } from "../files/identity";
import { errorAbout, outputExists, writtenByThisRun } from "../files/io-errors";
import { replaceWithLink } from "../files/output";
import { utimeOf } from "../files/permissions";
import { checkReplaceable } from "../files/replacing";
import type { Stats } from "../files/stats";
import { IS_WINDOWS, isForbiddenOnWindows, modeFromWindows, withSlashes } from "../files/windows";
import { type IndexEntry, isFileEntry } from "../format/hcza/entry";
import type { ArchiveReader } from "./reader";

/** An empty, "." or ".." part, which also covers absolute paths. */
const UNSAFE_PATH = /(^|\/)\.{0,2}(\/|$)/;
const NO_SYMLINKS = ["EPERM", "ENOSYS", "ENOTSUP", "EISDIR"];
const MOST_LINK_HOPS = 40;
const DEFAULT_FOLDER_MODE = 0o777;

export async function unpack(
  job: Job,
  scheduler: Scheduler,
  archive: ArchiveReader,
  options: ConvertOptions,
): Promise<void> {
  const { index } = archive;
  const numbers = archive.select(job);
  const entries = numbers.map((number) => index.entry(number));
  const firstUntrue = options.write ? undefined : numbers.find((number) => !index.hasTrueTime(number));
  if (firstUntrue !== undefined) {
    const reason = "its time is out of range, so it gets the nearest one, and later members' times may be off too";
    job.warn("TIME_CLAMPED", `${archive.path}/${index.paths[firstUntrue]}`, reason);
  }
  if (entries.length === 0 && options.include?.length) {
    throw new ArchiverError("NOT_FOUND", "has no member that --include matches; list its members with -l");
  }
  const restorer = new Restorer(job, scheduler, archive, options);
  if (options.write) await restorer.restoreFiles(entries);
  else await restorer.restoreTree(entries);
  if (options.removeSources && !options.write)
    job.warn("SOURCE_KEPT", archive.path, "is not removed, as it is an archive");
}

function unsafe(detail: string): ArchiverError {
  return new ArchiverError("UNSAFE_PATH", `is refused, as ${detail}; \`-d --stdout --include\` can still print it`);
}

class Restorer {
  readonly #job: Job;
  readonly #scheduler: Scheduler;
  readonly #archive: ArchiveReader;
  readonly #options: ConvertOptions;
  readonly #destination: Destination;
  /** The first entry with each path. */
  readonly #entriesByPath = new Map<string, IndexEntry>();
  readonly #failedPaths = new Set<string>();

  constructor(job: Job, scheduler: Scheduler, archive: ArchiveReader, options: ConvertOptions) {
    if (options.output === undefined && !options.write && !isArchiveName(archive.path)) {
      throw invalidArgument("its name does not end in .hcza; name the folder to restore it to with -o");
    }
    this.#job = job;
    this.#scheduler = scheduler;
    this.#archive = archive;
    this.#options = options;
    this.#destination = new Destination(job.disk, options.output ?? folderNamedAfter(archive.path));
  }

  async restoreTree(selected: IndexEntry[]): Promise<void> {
    for (const entry of this.#archive.index.entries().reverse()) this.#entriesByPath.set(entry.path, entry);
    mendWindowsModes(this.#entriesByPath);
    // Reading the codebook first means that a ruined archive leaves no empty folders behind.
    void this.#archive.book;
    this.#prepareFolder("");
    const entries = selected.filter((entry) => this.#attempt(entry, () => this.#prepareFor(entry)));

    // Of the selected names of one file, the first is written and the others are linked to it.
    const firstNames = new Map<IndexEntry, IndexEntry>();
    const linkedFiles = new Set(entries.map(({ original }) => original));
    for (const entry of entries.toReversed()) {
      if (linkedFiles.has(entry.original ?? entry)) firstNames.set(entry.original ?? entry, entry);
    }
    const firstNameOf = (entry: IndexEntry): IndexEntry => firstNames.get(entry.original ?? entry) ?? entry;
    await this.restoreFiles(entries.filter((entry) => firstNameOf(entry) === entry));
    await this.restoreFiles(
      entries.filter((entry) => firstNameOf(entry) !== entry && !this.#linkTo(firstNameOf(entry), entry)),
    );
    for (const entry of entries) if (entry.type === "symlink") this.#attempt(entry, () => this.#restoreSymlink(entry));
    this.#finishFolders(entries);
  }

  async restoreFiles(entries: IndexEntry[]): Promise<void> {
    const { force, write } = this.#options;
    const instructions: Instructions = { action: "decompress", force, umask: process.umask() };
    const tasks = entries.filter(isFileEntry).map((entry) => {
      const task = this.#archive.taskFor(entry, write ? undefined : this.#destination.pathOf(entry.path));
      task.expectsFreeName = this.#destination.created.has(parentOf(entry.path));
      return task;
    });
    if (tasks.length === 0) return;
    await this.#scheduler.run({
      phase: "unpacking",
      tasks,
      instructions,
      codebooks: this.#archive.codebooks,
      write,
      onOutcome: (task, outcome) => {
        if (outcome.status === "failed") this.#failedPaths.add(task.path);
        this.#job.record(Object.assign(resultOf(this.#job, task, outcome), { type: "file" } as const));
      },
    });
  }

  /** Records a failure or a status, if `work` gives one; returns whether it succeeded. */
  #attempt({ path, type }: IndexEntry, work: () => FileResult["status"] | undefined): boolean {
    const archive = this.#archive.path;
    try {
      const status = work();
      if (status) this.#job.record({ path, archive, type, status, output: this.#destination.pathOf(path) });
      return true;
    } catch (error) {
      this.#job.fail(path, errorAbout(`${archive}/${path}`, error), { archive, type });
      return false;
    }
  }

  #prepareFolder(path: string): void {
    this.#destination.prepare(path, (folder) => this.#entriesByPath.get(folder)?.mode ?? DEFAULT_FOLDER_MODE);
  }

  #prepareFor(entry: IndexEntry): undefined {
    if (UNSAFE_PATH.test(entry.path)) throw unsafe("its path could lead outside the destination");
    if (IS_WINDOWS && isForbiddenOnWindows(entry.path)) throw unsafe("Windows does not allow its name");
    if (this.#entriesByPath.get(entry.path) !== entry) throw unsafe("an earlier member has the same name");
    for (let folder = parentOf(entry.path); folder !== ""; folder = parentOf(folder)) {
      if ((this.#entriesByPath.get(folder)?.type ?? "directory") !== "directory")
        throw unsafe("its path goes through a link or file in the archive");
    }
    this.#prepareFolder(entry.type === "directory" ? entry.path : parentOf(entry.path));
    return undefined;
  }

  /** False if the entry has to be restored, or compared, as a file of its own. */
  #linkTo(first: IndexEntry, entry: IndexEntry): boolean {
    const { disk, outputNames } = this.#job;
    const target = this.#destination.pathOf(first.path);
    const path = this.#destination.pathOf(entry.path);
    if (this.#failedPaths.has(first.path)) return false;
    let isLinked = false;
    try {
      const existing = disk.lstat(path);
      if (existing && outputNames.earlierOutputAt(path) !== undefined) return false;
      isLinked = existing !== undefined && isSameInode(existing, disk.lstat(target));
      if (existing === undefined) disk.fs.linkSync(native(target), native(path));
      else if (!isLinked) this.#replaceWithLink(path, existing, (name) => disk.fs.linkSync(native(target), name));
    } catch (error) {
      if (!(error instanceof ArchiverError)) disk.refusals.note("hard link", path);
      return false;
    }
    outputNames.claim(path);
    return this.#attempt(entry, () => (isLinked ? "up-to-date" : "done"));
  }

  #restoreSymlink({ path: relative, target = "", modified }: IndexEntry): FileResult["status"] {
    const { disk, outputNames } = this.#job;
    const path = this.#destination.pathOf(relative);
    const existing = disk.lstat(path);
    const earlier = existing && outputNames.earlierOutputAt(path);
    outputNames.claim(path);
    const isUpToDate = existing?.kind === "symlink" && disk.readLink(path) === withSlashes(target);
    if (isUpToDate && (earlier ?? path) === path) return "up-to-date";
    if (earlier !== undefined) throw writtenByThisRun(path, earlier);
    const create = (name: string | Buffer): void => {
      try {
        disk.fs.symlinkSync(native(target), name, this.#linkType(relative, target));
      } catch (cause) {
        if (!NO_SYMLINKS.includes(errnoOf(cause) ?? "")) throw cause;
        const advice = IS_WINDOWS ? "turn on Developer Mode, or use NTFS" : "unpack it to another file system";
        throw new ArchiverError("IO", `is a symbolic link, which cannot be made here; ${advice}`, { cause });
      }
    };
    if (existing) this.#replaceWithLink(path, existing, create);
    else create(native(path));
    this.#setTime(path, modified);
    return "done";
  }

  /** Windows has to be told. Node would look at the target, which may be a link that is not made yet. */
  #linkType(relative: string, target: string): "dir" | undefined {
    let entry: Pick<IndexEntry, "path" | "type" | "target"> | undefined = { path: relative, type: "symlink", target };
    for (let hops = 0; IS_WINDOWS && entry?.target !== undefined && hops < MOST_LINK_HOPS; hops++)
      entry = this.#entriesByPath.get(posix.join(parentOf(entry.path), entry.target));
    return entry?.type === "directory" ? "dir" : undefined;
  }

  #replaceWithLink(path: string, existing: Stats, create: (name: string | Buffer) => void): void {
    checkReplaceable({ path, stats: existing }, this.#archive.codebooks);
    if (!this.#options.force) throw outputExists(path);
    replaceWithLink(this.#job.disk, path, create);
  }

  #setTime(path: string, modified: number): void {
    const { fs, refusals } = this.#job.disk;
    refusals.attempt("time", path, () => fs.lutimesSync(native(path), Date.now() / 1000, utimeOf(modified)));
  }

  /** Last, and deepest first: a folder may not be writable, and writing in it changes its time. */
  #finishFolders(entries: IndexEntry[]): void {
    const { fs, refusals } = this.#job.disk;
    const { created } = this.#destination;
    const folders = new Set([
      ...entries.filter(({ type }) => type === "directory").map(({ path }) => path),
      ...created,
    ]);
    for (const folder of [...folders].sort().reverse()) {
      const entry = this.#entriesByPath.get(folder);
      if (entry?.type !== "directory") continue;
      this.#attempt(entry, () => {
        const path = this.#destination.pathOf(folder);
        // A folder that was there before keeps its own mode.
        if (created.has(folder)) refusals.attempt("mode", path, () => fs.chmodSync(native(path), entry.mode & 0o1777));
        this.#setTime(path, entry.modified);
        return folder === "" ? undefined : "done";
      });
    }
  }
}

/** Version 1.0 stored the modes that Node shows on Windows. The top folder's tells that an archive is from there. */
function mendWindowsModes(entriesByPath: Map<string, IndexEntry>): void {
  const isFromWindows = [0o666, 0o444].includes(entriesByPath.get("")?.mode ?? 0);
  for (const entry of entriesByPath.values()) {
    const isFolder = entry.type === "directory";
    if (isFromWindows || (isFolder && entry.mode === 0o666)) entry.mode = modeFromWindows(entry.mode, isFolder);
  }
}

/** Beside the archive, as a restored file is beside its `.hcz`. */
function folderNamedAfter(path: string): string {
  const stem = archiveStem(path);
  return /^\.\.?$/.test(basename(stem)) ? `${path}.d` : stem;
}
