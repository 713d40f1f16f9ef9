// The folders that an archive is unpacked into. Its index is untrusted, so every path is checked before
// anything is made, and no folder is entered through a link.

import { checkMemberPath, unsafeMember } from "../archive/read/member-paths";
import type { ArchiveReader } from "../archive/read/reader";
import type { Job } from "../engine/job";
import type { FileResult } from "../engine/types";
import { Destination, type DestinationRules } from "../files/destination";
import { native, parentOf } from "../files/disk";
import { areOwnIds, utimeOf } from "../files/permissions";
import { IS_WINDOWS, isForbiddenOnWindows } from "../files/windows";
import type { Owner } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import { MemberResults } from "./results";

type LinkOwning = { lchownSync(path: string | Buffer, uid: number, gid: number): void };

const DEFAULT_FOLDER_MODE = 0o777;

export class UnpackedTree {
  readonly destination: Destination;
  readonly index: ArchiveIndex;
  readonly #job: Job;
  readonly #archivePath: string;
  readonly #results: MemberResults;
  readonly #dryRun: boolean;
  readonly #setsOwners: boolean;
  readonly #soundFolders = new Set<string>();

  constructor(job: Job, archive: ArchiveReader, root: string, rules: DestinationRules, setsOwners: boolean) {
    this.#setsOwners = setsOwners && !IS_WINDOWS;
    this.#job = job;
    this.#archivePath = archive.path;
    this.#results = new MemberResults(job, archive);
    this.#dryRun = rules.dryRun === true;
    this.destination = new Destination(job.disk, root, rules);
    this.index = archive.index;
  }

  /** Makes the top folder, staged if it is new. */
  start(): void {
    this.destination.startStage(this.index.paths);
    this.destination.prepare("", this.#modeOfFolder);
  }

  /** Makes the folders that an entry needs. False if it is refused, which is recorded. */
  prepareFor(number: number): boolean {
    const { index } = this;
    const path = index.paths[number];
    try {
      checkMemberPath(index, number, this.#soundFolders);
      if (IS_WINDOWS && isForbiddenOnWindows(path)) throw unsafeMember("Windows does not allow its name");
      this.destination.prepare(index.typeOf(number) === "directory" ? path : parentOf(path), this.#modeOfFolder);
      return true;
    } catch (error) {
      this.#results.fail(path, error, { type: index.typeOf(number) });
      return false;
    }
  }

  /** Records a failure or a status, if `work` gives one; returns whether it succeeded. */
  attempt(number: number, work: () => FileResult["status"] | undefined): boolean {
    const path = this.index.paths[number];
    const type = this.index.typeOf(number);
    try {
      const status = work();
      if (status)
        this.#job.record({ path, archive: this.#archivePath, type, status, output: this.destination.pathOf(path) });
      return true;
    } catch (error) {
      this.#results.fail(path, error, { type });
      return false;
    }
  }

  ownerToSet(number: number): Owner | undefined {
    const owner = this.#setsOwners ? this.index.ownerOf(number) : undefined;
    return owner && !areOwnIds(owner) ? owner : undefined;
  }

  /** For a folder or a link. A stand-in for the file system need not have the call. */
  setOwner(path: string, number: number): void {
    const { fs, refusals } = this.#job.disk;
    const owner = this.ownerToSet(number);
    if (owner)
      refusals.attempt("owner", path, () =>
        (fs as typeof fs & LinkOwning).lchownSync(native(path), owner.uid, owner.gid),
      );
  }

  setTime(path: string, modified: number): void {
    const { fs, refusals } = this.#job.disk;
    refusals.attempt("time", path, () => fs.lutimesSync(native(path), Date.now() / 1000, utimeOf(modified)));
  }

  /** Last, and deepest first: a folder may not be writable, and writing in it changes its time. */
  finishFolders(numbers: number[]): void {
    const { index, destination } = this;
    const { fs, refusals } = this.#job.disk;
    const selected = numbers
      .filter((number) => index.typeOf(number) === "directory")
      .map((number) => index.paths[number]);
    for (const folder of [...new Set([...selected, ...destination.created])].sort().reverse()) {
      const number = index.numberOf(folder);
      if (number === undefined || index.typeOf(number) !== "directory") continue;
      this.attempt(number, () => {
        const path = destination.pathOf(folder);
        // A folder that was there before keeps its own mode.
        if (!this.#dryRun && destination.created.has(folder))
          refusals.attempt("mode", path, () => fs.chmodSync(native(path), index.modeOf(number) & 0o1777));
        if (!this.#dryRun) this.setTime(path, index.timeOf(number));
        // Last, as its new owner may change what is in it.
        if (!this.#dryRun && destination.created.has(folder)) this.setOwner(path, number);
        return folder === "" ? undefined : "done";
      });
    }
  }

  readonly #modeOfFolder = (folder: string): number => {
    const number = this.index.numberOf(folder);
    return number === undefined ? DEFAULT_FOLDER_MODE : this.index.modeOf(number);
  };
}
