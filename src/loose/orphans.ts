// `--delete`: removes from a mirror the `.hcz` files whose source is gone, and the folders that this empties.

import { printable } from "../core/text";
import type { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { compressedName, isCompressedName, originalName } from "../engine/names";
import type { Chooser } from "../files/chooser";
import { childPath, type Disk, errnoOf, native } from "../files/disk";
import type { NamedFile } from "../files/identity";
import { FileSource, using } from "../files/source";
import type { EntryKind } from "../files/stats";
import { type WalkEntry, walk } from "../files/walk";
import { LossGuard } from "./mirror-loss";
import { ownFormatOf } from "./staleness";

export interface SourceFolder extends NamedFile {
  chooser: Chooser;
}

/** A folder of a mirror, and the sources whose contents lie at its top. */
export interface MirroredArea {
  root: string;
  folders: SourceFolder[];
  namedFiles: ReadonlySet<string>;
}

export class OrphanRemover {
  readonly #job: Job;
  readonly #area: MirroredArea;
  readonly #inputs: Input[];
  readonly #codebooks: Codebooks;
  readonly #acceptsLoss: boolean;
  /** What the mirror held before this run. */
  readonly #entries: WalkEntry[];

  /** To be made before any output is written. */
  constructor(job: Job, area: MirroredArea, inputs: Input[], codebooks: Codebooks, acceptsLoss: boolean) {
    this.#job = job;
    this.#area = area;
    this.#inputs = inputs;
    this.#codebooks = codebooks;
    this.#acceptsLoss = acceptsLoss;
    this.#entries = this.#list();
  }

  /** To be called once the outputs are written, so that a renamed file is never without a copy. */
  async run(): Promise<void> {
    const job = this.#job;
    const { root } = this.#area;
    const held = this.#entries.filter((entry) => this.#mayBeOrphan(entry));
    const orphans = this.#doubt() === undefined ? await this.#orphansAmong(held) : [];
    const guard = new LossGuard(
      job,
      root,
      held.map(({ path }) => path),
      this.#codebooks,
    );
    const objection = this.#acceptsLoss ? undefined : await guard.objection(orphans, this.#inputs);
    // Asked again, as the search may have failed too, or a source have been unmounted during it.
    const doubt = this.#doubt() ?? objection;
    if (doubt !== undefined) {
      job.warn("ORPHANS_KEPT", root, `--delete removes nothing, as ${doubt}`);
      return;
    }
    for (const path of orphans) {
      await this.#attempt(path, () => {
        if (!job.options.dryRun) job.disk.fs.unlinkSync(native(path));
        job.record({ path, status: "deleted" });
      });
    }
    guard.clear();
    for (const { path, relative, kind } of job.options.dryRun ? [] : this.#entries.toReversed())
      if (kind === "directory") await this.#attempt(path, () => this.#removeIfDead(path, relative));
  }

  /** An empty folder would stand in the way of a file that takes its name. */
  #removeIfDead(path: string, relative: string): void {
    const { disk } = this.#job;
    const isChosen = this.#area.folders.every(({ chooser }) => chooser.opens(relative));
    if (!isChosen || this.#sourceKinds(relative).some((kind) => kind !== "file")) return;
    if (disk.list(path).length === 0) disk.removeFolder(path);
  }

  async #attempt(path: string, work: () => void | Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (errnoOf(error) !== "ENOENT") this.#job.fail(path, error);
    }
    await this.#job.pause();
  }

  /** Why a source that seems to be gone may not be. */
  #doubt(): string | undefined {
    const { disk, totals } = this.#job;
    if (totals.failed > 0) return "the run had an error; put that right and run the command again";
    for (const { path, stats } of this.#area.folders) {
      const now = disk.stat(path);
      if (now?.dev !== stats.dev || now.ino !== stats.ino)
        return `${printable(path)} vanished during the run; run the command again`;
      const isIdle = !this.#inputs.some(({ root, origin }) => origin === "walk" && root === path);
      if (isIdle && !this.#acceptsLoss && !this.#holdsFile(path))
        return `${printable(path)} has no files, like a disk that is not mounted; if that is right, add --accept-loss`;
    }
    return undefined;
  }

  /** Even one that is excluded, or that another operand has covered. */
  #holdsFile(folder: string): boolean {
    const rules = { clearsAbandoned: false, enters: () => true, onUnreadable: () => {} };
    return walk(this.#job.disk, folder, rules).some(({ kind, path }) => kind === "file" && !isCompressedName(path));
  }

  #list(): WalkEntry[] {
    const job = this.#job;
    const { root, folders } = this.#area;
    try {
      if (!job.disk.stat(root)) return [];
      return walk(job.disk, root, {
        clearsAbandoned: false,
        // What lies behind a link among the sources has not been looked at, and may well be there.
        enters: ({ relative }) =>
          folders.every(({ chooser }) => chooser.opens(relative)) && !this.#sourceKinds(relative).includes("symlink"),
        onUnreadable: (folder, error) => job.fail(folder, error),
      });
    } catch (error) {
      job.fail(root, error);
      return [];
    }
  }

  async #orphansAmong(entries: WalkEntry[]): Promise<string[]> {
    const orphans: string[] = [];
    const keep = (path: string, reason: string): void =>
      this.#job.warn("ORPHANS_KEPT", path, `${reason}; remove it yourself`);
    for (const { path, relative } of entries) {
      await this.#attempt(path, async () => {
        const kinds = this.#sourceKinds(originalName(relative));
        if (kinds.includes("symlink")) keep(path, "is kept, though its source is now a symbolic link");
        // A source that was compressed in place has not gone.
        else if ([...kinds, ...this.#sourceKinds(relative)].some((kind) => kind !== "directory")) return;
        // Where the file system folds names, an output may be listed under the spelling that its source once had.
        else if (this.#job.outputNames.earlierOutputAt(path) !== undefined) return;
        else if (await this.#isForeign(path))
          keep(path, "has no source, but is kept, as it was not made with this codebook");
        else orphans.push(path);
      });
    }
    return orphans;
  }

  #mayBeOrphan({ relative, kind }: WalkEntry): boolean {
    const { folders, namedFiles } = this.#area;
    const source = originalName(relative);
    const hasOutputName = kind === "file" && compressedName(source) === relative && !isCompressedName(source);
    if (!hasOutputName || namedFiles.has(source) || namedFiles.has(relative)) return false;
    return folders.every(({ chooser }) => chooser.chooses(source, false));
  }

  /** Of what has this path in the source folders. */
  #sourceKinds(relative: string): EntryKind[] {
    return this.#area.folders.flatMap(({ path }) => kindAt(this.#job.disk, childPath(path, relative)) ?? []);
  }

  /** Not a `.hcz` at all, or one of a codebook that is not this job's own. */
  async #isForeign(path: string): Promise<boolean> {
    const format = await using(FileSource.open(this.#job.disk, path), (file) => ownFormatOf(file, this.#codebooks));
    return format === undefined || (format.codebookId !== undefined && !this.#codebooks.isOwn(format.codebookId));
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
