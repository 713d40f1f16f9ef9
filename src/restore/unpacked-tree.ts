// The folders that an archive is unpacked into. Its index is untrusted, so every path is checked before
// anything is made, and no folder is entered through a link.

import { checkMemberPath, unsafeMember } from "../archive/read/member-paths";
import type { ArchiveReader } from "../archive/read/reader";
import type { Job } from "../engine/job";
import type { FileResult } from "../engine/types";
import { Destination } from "../files/destination";
import { native, parentOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { utimeOf } from "../files/permissions";
import { IS_WINDOWS, isForbiddenOnWindows } from "../files/windows";
import type { IndexEntry } from "../format/hcza/entry";

const DEFAULT_FOLDER_MODE = 0o777;

export class UnpackedTree {
  readonly destination: Destination;
  /** The first entry with each path. */
  readonly entriesByPath: ReadonlyMap<string, IndexEntry>;
  readonly #job: Job;
  readonly #archivePath: string;

  /** Makes the top folder. */
  constructor(job: Job, archive: ArchiveReader, root: string) {
    this.#job = job;
    this.#archivePath = archive.path;
    this.destination = new Destination(job.disk, root);
    this.entriesByPath = archive.entriesByPath;
    this.#prepareFolder("");
  }

  /** Makes the folders that an entry needs. False if it is refused, which is recorded. */
  prepareFor(entry: IndexEntry): boolean {
    return this.attempt(entry, () => {
      checkMemberPath(entry, this.entriesByPath);
      if (IS_WINDOWS && isForbiddenOnWindows(entry.path)) throw unsafeMember("Windows does not allow its name");
      this.#prepareFolder(entry.type === "directory" ? entry.path : parentOf(entry.path));
      return undefined;
    });
  }

  /** Records a failure or a status, if `work` gives one; returns whether it succeeded. */
  attempt({ path, type }: IndexEntry, work: () => FileResult["status"] | undefined): boolean {
    const archive = this.#archivePath;
    try {
      const status = work();
      if (status) this.#job.record({ path, archive, type, status, output: this.destination.pathOf(path) });
      return true;
    } catch (error) {
      this.#job.fail(path, errorAbout(`${archive}/${path}`, error), { archive, type });
      return false;
    }
  }

  setTime(path: string, modified: number): void {
    const { fs, refusals } = this.#job.disk;
    refusals.attempt("time", path, () => fs.lutimesSync(native(path), Date.now() / 1000, utimeOf(modified)));
  }

  /** Last, and deepest first: a folder may not be writable, and writing in it changes its time. */
  finishFolders(entries: IndexEntry[]): void {
    const { fs, refusals } = this.#job.disk;
    const { created } = this.destination;
    const folders = new Set([
      ...entries.filter(({ type }) => type === "directory").map(({ path }) => path),
      ...created,
    ]);
    for (const folder of [...folders].sort().reverse()) {
      const entry = this.entriesByPath.get(folder);
      if (entry?.type !== "directory") continue;
      this.attempt(entry, () => {
        const path = this.destination.pathOf(folder);
        // A folder that was there before keeps its own mode.
        if (created.has(folder)) refusals.attempt("mode", path, () => fs.chmodSync(native(path), entry.mode & 0o1777));
        this.setTime(path, entry.modified);
        return folder === "" ? undefined : "done";
      });
    }
  }

  #prepareFolder(path: string): void {
    this.destination.prepare(path, (folder) => this.entriesByPath.get(folder)?.mode ?? DEFAULT_FOLDER_MODE);
  }
}
