import { dirname } from "node:path";
import { ArchiverError } from "../core/errors";
import { childPath, type Disk, errnoOf, native, parentOf } from "./disk";
import { foldedName } from "./identity";
import { about } from "./io-errors";
import { renameOver, temporaryBeside } from "./output";
import { checkPrivacy } from "./permissions";
import type { Stats } from "./stats";
import { syncDirectory } from "./sync";
import { clearAbandoned, removeTemporary } from "./temporary";

/** A staged folder's name is long. Up to this length, that cannot push a path over any system's limit. */
const MOST_STAGED_PATH_BYTES = 900;

export interface DestinationRules {
  /** A folder that is there already is closed to those whom its source is closed to, if the caller owns it. */
  owns?(relative: string): boolean;
  /** All is checked, and nothing made. */
  dryRun?: boolean;
  /** The caller has cleared what killed runs left beside the top, once for many folders. */
  isParentClear?: boolean;
}

/** A folder to write a tree into. Below its top, no path is ever taken through a link. */
export class Destination {
  readonly root: string;
  /** The folders that this run made, by relative path. */
  readonly created = new Set<string>();
  readonly #disk: Disk;
  readonly #rules: DestinationRules;
  /** The folders that have gained a new folder. */
  readonly #changedFolders = new Set<string>();
  readonly #createdFolded = new Set<string>();
  /** With the modes that they were to have. */
  #prepared = new Map<string, number>();
  #stage: string | undefined;

  constructor(disk: Disk, root: string, rules: DestinationRules = {}) {
    this.#disk = disk;
    this.root = root;
    this.#rules = rules;
  }

  /** While there is one, all lies in this folder, and not yet at `root`. */
  get stage(): string | undefined {
    return this.#stage;
  }

  pathOf(relative: string, top: string = this.root): string {
    return relative === "" ? top : childPath(top, relative);
  }

  /**
   * If the top is new, builds it under a temporary name, so that the files in it need none. To be called first, and
   * followed by `endStage`.
   */
  startStage(relativePaths: readonly string[]): void {
    const disk = this.#disk;
    const room = MOST_STAGED_PATH_BYTES - Buffer.byteLength(this.root);
    const isTooLong = (path: string): boolean => 3 * path.length > room && Buffer.byteLength(path) > room;
    if (this.#rules.dryRun || !disk.canRemoveFolders || relativePaths.some(isTooLong)) return;
    about(this.root, () => {
      this.#createParents(dirname(this.root));
      if (!this.#rules.isParentClear) clearAbandoned(disk, dirname(this.root));
      if (!disk.lstat(this.root)) this.#stage = temporaryBeside(this.root);
    });
  }

  /** False if the files in it are gone: they were not to be kept, or the top's name was taken meanwhile. */
  endStage(keepsFiles: boolean): boolean {
    const stage = this.#stage;
    this.#stage = undefined;
    if (stage === undefined || !this.created.has("")) return true;
    try {
      if (keepsFiles && !this.#disk.lstat(this.root)) {
        renameOver(this.#disk, stage, this.root);
        return true;
      }
    } catch {
      // The files are then written one by one, each with its own error if the fault lasts.
    }
    try {
      removeTemporary(this.#disk, stage);
    } catch {
      // The next run clears it.
    }
    return false;
  }

  /** After a stage that was not kept. */
  prepareAgain(): void {
    const modes = this.#prepared;
    this.#prepared = new Map();
    this.created.clear();
    this.#createdFolded.clear();
    for (const relative of modes.keys()) this.prepare(relative, (folder) => modes.get(folder) as number);
  }

  /** Makes sure that the folder and its parents are real folders. New ones get `modeOf` them. */
  prepare(relative: string, modeOf: (relative: string) => number): void {
    if (this.#prepared.has(relative)) return;
    const path = this.pathOf(relative);
    if (relative !== "") this.prepare(parentOf(relative), modeOf);
    const mode = about(path, () => (modeOf(relative) & 0o777) | 0o700);
    about(path, () => (this.#rules.dryRun ? this.#rehearse(relative) : this.#make(relative, mode)));
    this.#prepared.set(relative, mode);
  }

  #rehearse(relative: string): void {
    const isBelowNew = relative !== "" && this.created.has(parentOf(relative));
    if (isBelowNew || !this.#disk.lstat(this.pathOf(relative))) this.created.add(relative);
    else this.#existingFolder(relative);
  }

  #make(relative: string, mode: number): void {
    const disk = this.#disk;
    const path = this.pathOf(relative);
    const place = this.pathOf(relative, this.#stage);
    const folded = foldedName(relative);
    if (relative === "") this.#createParents(dirname(path));
    try {
      disk.fs.mkdirSync(native(place), mode);
      this.#createdFolded.add(folded);
      this.created.add(relative);
      this.#changedFolders.add(dirname(path));
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
      const stats = this.#existingFolder(relative);
      clearAbandoned(disk, place);
      if (!this.#createdFolded.has(folded)) this.#closeAsSource(relative, stats, mode);
    }
    // This may also be a more public folder of this run, whose name the file system takes for the same.
    if (this.#createdFolded.has(folded)) checkPrivacy(disk, path, mode, () => disk.statExisting(place));
  }

  /** A synced file is only as safe as the names of the folders that lead to it. */
  async syncCreated(): Promise<void> {
    for (const folder of this.#changedFolders) await syncDirectory(this.#disk, folder);
  }

  #createParents(path: string): void {
    if (path === dirname(path) || this.#disk.stat(path)) return;
    this.#createParents(dirname(path));
    this.#disk.fs.mkdirSync(native(path), { recursive: true });
    this.#changedFolders.add(dirname(path));
  }

  /** Only the top may be a link. */
  #existingFolder(relative: string): Stats {
    const path = this.pathOf(relative);
    const stats = relative === "" ? this.#disk.stat(path) : this.#disk.lstat(this.pathOf(relative, this.#stage));
    if (stats?.kind === "directory") return stats;
    if (stats?.kind !== "symlink")
      throw new ArchiverError("OUTPUT_EXISTS", "is in the way of a folder; move it or choose another -o", { path });
    const reason = "is a symbolic link, and nothing is written through one; remove it or choose another -o";
    throw new ArchiverError("UNSAFE_PATH", reason, { path });
  }

  #closeAsSource(relative: string, { mode }: Stats, sourceMode: number): void {
    const { fs, refusals } = this.#disk;
    const path = this.pathOf(relative);
    const closed = [0o070, 0o007].reduce((bits, rights) => (sourceMode & rights & 0o111 ? bits : bits | rights), 0);
    if ((mode & closed & 0o111) === 0 || this.#stage !== undefined) return;
    if (this.#rules.owns?.(relative)) refusals.attempt("mode", path, () => fs.chmodSync(native(path), mode & ~closed));
    if (this.#disk.statExisting(path).mode & closed & 0o111) refusals.note("open folder", path);
  }
}
