// The folder of `.hcz` files that `-c -o` keeps: what it cannot hold, and what `--delete` removes from it.

import { basename, dirname } from "node:path";
import { invalidArgument } from "../core/errors";
import { counted, printable } from "../core/text";
import type { Chooser } from "../files/chooser";
import { childPath, type Disk, errnoOf, native } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { FileSource, using } from "../files/source";
import type { EntryKind } from "../files/stats";
import { type WalkEntry, walk } from "../files/walk";
import type { Codebooks } from "./codebooks";
import type { Input, InputRules } from "./inputs";
import type { Job } from "./job";
import { compressedName, isCompressedName, originalName } from "./names";
import { ownFormatOf } from "./tasks/staleness";

interface SourceFolder extends NamedFile {
  chooser: Chooser;
}

export class Mirror {
  readonly #job: Job;
  readonly #root: string;
  /** The contents of each lie at the mirror's top, and so do the files that were named. */
  readonly #folders: SourceFolder[] = [];
  readonly #namedFiles = new Set<string>();
  readonly #leftOut: WalkEntry[] = [];

  constructor(job: Job, root: string) {
    this.#job = job;
    this.#root = root;
  }

  /** For the gathering of its sources. */
  get listeners(): Pick<InputRules, "onNamedFolder" | "onNamedFile" | "onContentless"> {
    return {
      onNamedFolder: (folder, chooser) => this.#folders.push({ ...folder, chooser }),
      onNamedFile: (path) => this.#namedFiles.add(basename(path)),
      onContentless: (entry) => this.#leftOut.push(entry),
    };
  }

  warnOfLeftOut(): void {
    if (this.#leftOut.length === 0) return;
    const links = this.#leftOut.filter(({ kind }) => kind === "symlink").length;
    const folders = this.#leftOut.length - links;
    const counts = [links > 0 && counted(links, "symbolic link"), folders > 0 && counted(folders, "empty folder")];
    const example = `${this.#leftOut.length > 1 ? "such as " : ""}${printable(this.#leftOut[0].path)}`;
    const reason = `leaves out ${counts.filter(Boolean).join(" and ")} (${example}), which .hcz files cannot hold; --pack keeps them`;
    this.#job.warn("NOT_MIRRORED", this.#root, reason);
  }

  /** Throws, before anything is written, if there is no telling which files in it are orphans. */
  checkCanRemoveOrphans(): void {
    const { disk, totals } = this.#job;
    if (this.#folders.length === 0 && totals.failed === 0)
      throw invalidArgument("--delete compares the output with a folder; name one, with -R");
    const stats = disk.stat(this.#root);
    const inside = stats && this.#folders.find(({ path }) => liesIn(disk, path, { path: this.#root, stats }));
    if (inside) {
      const reason = `lies in the output folder, ${printable(this.#root)}, so --delete could remove files that are no outputs; give -o a folder of its own`;
      throw invalidArgument(reason, inside.path);
    }
  }

  /** To be called once the outputs are written, so that a renamed file is never without a copy. */
  async removeOrphans(inputs: Input[], codebooks: Codebooks): Promise<void> {
    const job = this.#job;
    const orphans = this.#doubt(inputs) === undefined ? await this.#findOrphans() : [];
    // Asked again, as the search may have failed too, or a source have been unmounted during it.
    const doubt = this.#doubt(inputs);
    if (doubt !== undefined) {
      job.warn("ORPHANS_KEPT", this.#root, `--delete removes nothing, as ${doubt}`);
      return;
    }
    for (const path of orphans) {
      try {
        await this.#remove(path, codebooks);
      } catch (error) {
        if (errnoOf(error) !== "ENOENT") job.fail(path, error);
      }
      await job.pause();
    }
  }

  /** Why a source that seems to be gone may not be. */
  #doubt(inputs: Input[]): string | undefined {
    const { disk, totals } = this.#job;
    if (totals.failed > 0) return "the run had an error; put that right and run the command again";
    for (const { path, stats } of this.#folders) {
      const now = disk.stat(path);
      if (now?.dev !== stats.dev || now.ino !== stats.ino)
        return `${printable(path)} vanished during the run; run the command again`;
      const isIdle = !inputs.some(({ root, origin }) => origin === "walk" && root === path);
      if (isIdle && !this.#holdsFile(path))
        return `${printable(path)} has no files, like a disk that is not mounted; if that is right, remove its copies yourself`;
    }
    return undefined;
  }

  /** Even one that is excluded, or that another operand has covered. */
  #holdsFile(folder: string): boolean {
    const rules = { clearsAbandoned: false, enters: () => true, onUnreadable: () => {} };
    return walk(this.#job.disk, folder, rules).some(({ kind, path }) => kind === "file" && !isCompressedName(path));
  }

  async #findOrphans(): Promise<string[]> {
    const job = this.#job;
    const orphans: string[] = [];
    try {
      if (!job.disk.stat(this.#root)) return orphans;
      const entries = walk(job.disk, this.#root, {
        clearsAbandoned: false,
        // What lies behind a link among the sources has not been looked at, and may well be there.
        enters: ({ relative }) =>
          this.#folders.every(
            ({ path, chooser }) => chooser.opens(relative) && kindAt(job.disk, childPath(path, relative)) !== "symlink",
          ),
        onUnreadable: (folder, error) => job.fail(folder, error),
      });
      const links = new Set(this.#leftOut.filter(({ kind }) => kind === "symlink").map(({ relative }) => relative));
      for (const entry of entries) {
        if (this.#isOrphan(entry)) orphans.push(entry.path);
        else if (entry.kind === "file" && isCompressedName(entry.path) && links.has(originalName(entry.relative)))
          job.warn("ORPHANS_KEPT", entry.path, "is kept, though its source is now a symbolic link; remove it yourself");
        await job.pause();
      }
    } catch (error) {
      job.fail(this.#root, error);
    }
    return orphans;
  }

  #isOrphan({ path, relative, kind }: WalkEntry): boolean {
    const { disk, outputNames } = this.#job;
    const source = originalName(relative);
    const hasOutputName = kind === "file" && compressedName(source) === relative && !isCompressedName(source);
    if (!hasOutputName || this.#namedFiles.has(source) || this.#namedFiles.has(relative)) return false;
    const isGoneFrom = (folder: SourceFolder): boolean =>
      // A source that was compressed in place has not gone.
      [source, relative].every((name) => (kindAt(disk, childPath(folder.path, name)) ?? "directory") === "directory") &&
      folder.chooser.chooses(source, false);
    // Where the file system folds names, an output may be listed under the spelling that its source once had.
    return this.#folders.every(isGoneFrom) && outputNames.earlierOutputAt(path) === undefined;
  }

  async #remove(path: string, codebooks: Codebooks): Promise<void> {
    const job = this.#job;
    if (await using(FileSource.open(job.disk, path), (file) => isForeign(file, codebooks))) {
      const reason = "has no source, but is kept, as it was not made with this codebook; remove it yourself";
      job.warn("ORPHANS_KEPT", path, reason);
      return;
    }
    if (!job.options.dryRun) job.disk.fs.unlinkSync(native(path));
    job.record({ path, status: "deleted" });
  }
}

function kindAt(disk: Disk, path: string): EntryKind | undefined {
  try {
    return disk.lstat(path)?.kind;
  } catch (error) {
    if (errnoOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** Also if it is that very folder. */
function liesIn(disk: Disk, inner: string, folder: NamedFile): boolean {
  for (let path = disk.realPath(inner); ; path = dirname(path)) {
    const stats = disk.stat(path);
    if (stats && isSameFile(disk, { path, stats }, folder)) return true;
    if (path === dirname(path)) return false;
  }
}

/** Not a `.hcz` at all, or one of a codebook that is not this job's own. */
function isForeign(file: FileSource, codebooks: Codebooks): boolean {
  const format = ownFormatOf(file, codebooks);
  return format === undefined || (format.codebookId !== undefined && !codebooks.isOwn(format.codebookId));
}
