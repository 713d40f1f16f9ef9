// Restores an archive's hard and symbolic links. They are made after all files, so nothing is written through one.

import { posix } from "node:path";
import { ArchiverError } from "../core/errors";
import type { Job } from "../engine/job";
import type { OutputRules } from "../engine/tasks/instructions";
import type { FileResult } from "../engine/types";
import { errnoOf, native, parentOf } from "../files/disk";
import { areHardLinks } from "../files/identity";

import { outputExists, writtenByThisRun } from "../files/io-errors";
import { replaceWithLink } from "../files/output";

import { checkReplaceable } from "../files/replacing";
import type { Stats } from "../files/stats";
import { IS_WINDOWS, withSlashes } from "../files/windows";
import type { IndexEntry } from "../format/hcza/entry";
import type { UnpackedTree } from "./unpacked-tree";

const NO_SYMLINKS = ["EPERM", "ENOSYS", "ENOTSUP", "EISDIR"];
const MOST_LINK_HOPS = 40;

export class LinkMaker {
  readonly #job: Job;
  readonly #tree: UnpackedTree;
  readonly #rules: OutputRules;

  constructor(job: Job, tree: UnpackedTree, rules: OutputRules) {
    this.#job = job;
    this.#tree = tree;
    this.#rules = rules;
  }

  /** False if the entry has to be restored, or compared, as a file of its own. */
  makeHardLink(first: number, number: number): boolean {
    const { disk, outputNames } = this.#job;
    const { destination, index } = this.#tree;
    const target = destination.pathOf(index.paths[first]);
    const path = destination.pathOf(index.paths[number]);
    let isLinked = false;
    try {
      const existing = disk.lstat(path);
      if (existing && outputNames.earlierOutputAt(path) !== undefined) return false;
      isLinked = existing !== undefined && areHardLinks(existing, disk.lstat(target));
      if (existing === undefined) disk.fs.linkSync(native(target), native(path));
      else if (!isLinked) this.#replaceWithLink(path, existing, (name) => disk.fs.linkSync(native(target), name));
    } catch (error) {
      if (!(error instanceof ArchiverError)) disk.refusals.note("hard link", path);
      return false;
    }
    outputNames.claim(path);
    return this.#tree.attempt(number, () => (isLinked ? "up-to-date" : "done"));
  }

  makeSymlink(number: number): FileResult["status"] {
    const { path: relative, target = "", modified } = this.#tree.index.outline(number);
    const { disk, outputNames } = this.#job;
    const path = this.#tree.destination.pathOf(relative);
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
    if (this.#rules.dryRun) return "done";
    if (!existing) create(native(path));
    this.#tree.setTime(path, modified);
    this.#tree.setOwner(path, number);
    return "done";
  }

  /** Windows has to be told. Node would look at the target, which may be a link that is not made yet. */
  #linkType(relative: string, target: string): "dir" | undefined {
    let entry: Pick<IndexEntry, "path" | "type" | "target"> | undefined = { path: relative, type: "symlink", target };
    for (let hops = 0; IS_WINDOWS && entry?.target !== undefined && hops < MOST_LINK_HOPS; hops++) {
      const number = this.#tree.index.numberOf(posix.join(parentOf(entry.path), entry.target));
      entry = number === undefined ? undefined : this.#tree.index.entry(number);
    }
    return entry?.type === "directory" ? "dir" : undefined;
  }

  #replaceWithLink(path: string, existing: Stats, create: (name: string | Buffer) => void): void {
    checkReplaceable(this.#job.disk, { path, stats: existing }, this.#rules.inUse);
    if (!this.#rules.force) throw outputExists(path);
    if (!this.#rules.dryRun) replaceWithLink(this.#job.disk, path, create);
  }
}
