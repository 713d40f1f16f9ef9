// The folder that a tar's members add up to, listed as a walk would list it.

import { inWalkOrder } from "../archive/read/member-paths";
import { madeUpFolder, NameCount } from "../archive/write/names";
import { ArchiverError, type ErrorCode } from "../core/errors";
import type { Job } from "../engine/job";
import { parentOf } from "../files/disk";
import { liesInFolders } from "../format/hcza/paths";
import { type DiskItem, PlacedItem } from "./disk-item";

/** A device or a pipe is "special". */
type Member = DiskItem | "special" | ArchiverError;

export function leftOut(code: ErrorCode, detail: string): ArchiverError {
  return new ArchiverError(code, `is left out, as ${detail}; to keep it, unpack the tar with care and pack the folder`);
}

function typeOf(member: Member | undefined): string | undefined {
  return member instanceof ArchiverError ? undefined : member === "special" ? member : member?.entry.type;
}

export class TarTree {
  readonly #job: Job;
  readonly #members = new Map<string, Member>();
  readonly #names = new NameCount();

  constructor(job: Job) {
    this.#job = job;
  }

  get(path: string): Member | undefined {
    return this.#members.get(path);
  }

  /** The last of a name wins, as in tar. */
  set(path: string, member: Member): void {
    if (!this.#members.has(path)) this.#names.add(path);
    this.#members.set(path, member);
  }

  /** What the patterns choose, and the folders that lead to it. Records all else. */
  async items(): Promise<DiskItem[]> {
    const job = this.#job;
    const chooser = job.selection.amongMembers("-");
    const kept = new Map<string, DiskItem>();
    const unchosen: string[] = [];
    for (const path of inWalkOrder(this.#members.keys())) {
      await job.pause();
      const member = this.#members.get(path) as Member;
      const isFolder = typeOf(member) === "directory";
      if (path !== "" && !chooser.chooses(path, isFolder)) {
        if (!(isFolder && chooser.opens(path))) unchosen.push(path);
      } else if (member instanceof ArchiverError) job.fail(path, member);
      else if (member === "special") job.skip(path, "special file");
      else if (liesInFolders(path, (folder) => typeOf(this.#members.get(folder)))) this.#keep(member, kept);
      else job.fail(path, leftOut("UNSAFE_PATH", "its path goes through a link or file in the tar"));
    }
    // As in a walk, an excluded folder counts once, whatever is in it.
    const isHidden = (path: string): boolean => this.#members.has(parentOf(path)) && !chooser.opens(parentOf(path));
    for (const path of unchosen) if (!kept.has(path) && !isHidden(path)) job.skip(path, "excluded");
    if (!kept.has("")) kept.set("", this.#folderAt("", 0));
    return inWalkOrder(kept.keys()).map((path) => kept.get(path) as DiskItem);
  }

  #keep(item: DiskItem, kept: Map<string, DiskItem>): void {
    kept.set(item.entry.path, item);
    for (let path = parentOf(item.entry.path); !kept.has(path); path = parentOf(path))
      kept.set(path, this.#folderAt(path, item.entry.modified));
  }

  #folderAt(path: string, modified: number): DiskItem {
    const member = this.#members.get(path);
    if (typeOf(member) === "directory") return member as DiskItem;
    this.#names.add(path);
    return new PlacedItem(this.#job.disk, { path: path || "." }, madeUpFolder(path, modified));
  }
}
