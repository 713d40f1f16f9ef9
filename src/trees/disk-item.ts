import type { TreeItem } from "../archive/write/tree";
import { childPath, type Disk } from "../files/disk";
import { FileSource } from "../files/source";
import type { FileLocation } from "../files/spool";
import type { Content, IndexEntry } from "../format/hcza/entry";
import { stampOf } from "./stamps";

/** An item that any thread can open: it lies in a folder, or in a spool. */
export abstract class DiskItem implements TreeItem, FileLocation {
  abstract readonly path: string;
  readonly entry: IndexEntry;
  readonly size: number;
  // These are only declared, so that an item without them has no room for them.
  declare spooled?: FileLocation["spooled"];
  /** Of this file alone, when it was listed for an update. */
  declare stamp?: number;
  declare inode?: string;
  declare kept?: Content;
  declare wasAnotherWhenRead?: boolean;
  declare isShadowed?: boolean;
  protected abstract readonly disk: Disk;

  constructor(entry: IndexEntry, size: number) {
    this.entry = entry;
    this.size = size;
  }

  open(): FileSource {
    const file = FileSource.at(this.disk, this);
    if (this.stamp) this.noteReading(stampOf(file.stats));
    return file;
  }

  noteReading(stampWhenRead: number): void {
    if (this.stamp && this.stamp !== stampWhenRead) this.wasAnotherWhenRead = true;
  }
}

/** One whose path is not to be had from its entry. */
export class PlacedItem extends DiskItem {
  readonly path: string;
  protected readonly disk: Disk;

  constructor(disk: Disk, { path, spooled }: FileLocation, entry: IndexEntry, size = 0) {
    super(entry, size);
    this.disk = disk;
    this.path = path;
    this.spooled = spooled;
  }
}

/** What all items of one walk share. `name` is the root's path in the archive. */
export interface WalkedFolder {
  disk: Disk;
  root: string;
  name: string;
}

/** It keeps no path of its own, which would be a third of its memory. */
export class WalkedItem extends DiskItem {
  readonly #folder: WalkedFolder;

  constructor(folder: WalkedFolder, entry: IndexEntry, size: number) {
    super(entry, size);
    this.#folder = folder;
  }

  get path(): string {
    const { root, name } = this.#folder;
    const { path } = this.entry;
    return path === name ? root : childPath(root, name === "" ? path : path.slice(name.length + 1));
  }

  protected get disk(): Disk {
    return this.#folder.disk;
  }
}
