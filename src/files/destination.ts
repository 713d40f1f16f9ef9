import { dirname } from "node:path";
import { ArchiverError } from "../core/errors";
import { childPath, type Disk, errnoOf, native, parentOf } from "./disk";
import { foldedName } from "./identity";
import { about } from "./io-errors";
import { checkPrivacy } from "./permissions";
import type { Stats } from "./stats";
import { syncDirectory } from "./sync";
import { clearAbandoned } from "./temporary";

/** A folder to write a tree into. Below its top, no path is ever taken through a link. */
export class Destination {
  readonly root: string;
  /** The folders that this run made, by relative path. */
  readonly created = new Set<string>();
  readonly #disk: Disk;
  /** The folders that have gained a new folder. */
  readonly #changedFolders = new Set<string>();
  readonly #createdFolded = new Set<string>();
  readonly #checked = new Set<string>();
  readonly #owns: (relative: string) => boolean;

  /** A folder that is there already is closed to those whom its source is closed to, if the caller `owns` it. */
  constructor(disk: Disk, root: string, owns: (relative: string) => boolean = () => false) {
    this.#owns = owns;
    this.#disk = disk;
    this.root = root;
  }

  pathOf(relative: string): string {
    return relative === "" ? this.root : childPath(this.root, relative);
  }

  /** Makes sure that the folder and its parents are real folders. New ones get `modeOf` them. */
  prepare(relative: string, modeOf: (relative: string) => number): void {
    if (this.#checked.has(relative)) return;
    const disk = this.#disk;
    const path = this.pathOf(relative);
    if (relative !== "") this.prepare(parentOf(relative), modeOf);
    about(path, () => {
      if (relative === "") this.#createParents(dirname(path));
      const mode = (modeOf(relative) & 0o777) | 0o700;
      try {
        disk.fs.mkdirSync(native(path), mode);
        this.#createdFolded.add(foldedName(relative));
        this.created.add(relative);
        this.#changedFolders.add(dirname(path));
      } catch (error) {
        if (errnoOf(error) !== "EEXIST") throw error;
        this.#closeAsSource(relative, this.#checkExisting(path, relative === ""), mode);
      }
      // This may also be a more public folder of this run, whose name the file system takes for the same.
      if (this.#createdFolded.has(foldedName(relative))) checkPrivacy(disk, path, mode, () => disk.statExisting(path));
    });
    this.#checked.add(relative);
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

  #checkExisting(path: string, mayBeLink: boolean): Stats {
    const stats = mayBeLink ? this.#disk.stat(path) : this.#disk.lstat(path);
    if (stats?.kind === "symlink") {
      throw new ArchiverError(
        "UNSAFE_PATH",
        "is a symbolic link, and nothing is written through one; remove it or choose another -o",
        { path },
      );
    }
    if (stats?.kind !== "directory") {
      throw new ArchiverError("OUTPUT_EXISTS", "is in the way of a folder; move it or choose another -o", { path });
    }
    clearAbandoned(this.#disk, path);
    return stats;
  }

  #closeAsSource(relative: string, { mode }: Stats, sourceMode: number): void {
    const { fs, refusals } = this.#disk;
    const path = this.pathOf(relative);
    const closed = [0o070, 0o007].reduce((bits, rights) => (sourceMode & rights & 0o111 ? bits : bits | rights), 0);
    if ((mode & closed & 0o111) === 0 || this.#createdFolded.has(foldedName(relative))) return;
    if (this.#owns(relative)) refusals.attempt("mode", path, () => fs.chmodSync(native(path), mode & ~closed));
    if (this.#disk.statExisting(path).mode & closed & 0o111) refusals.note("open folder", path);
  }
}
