import type { TreeItem } from "../archive/write/tree";
import type { Disk } from "../files/disk";
import { FileSource } from "../files/source";
import type { FileLocation } from "../files/spool";
import type { Content, IndexEntry } from "../format/hcza/entry";
import { stampOf } from "./stamps";

/** An item that any thread can open: it lies in a folder, or in a spool. */
export class DiskItem implements TreeItem, FileLocation {
  readonly path: string;
  readonly entry: IndexEntry;
  readonly size: number;
  // These are only declared, so that an item without them has no room for them.
  declare readonly spooled?: FileLocation["spooled"];
  /** Of this file alone, when it was listed for an update. */
  declare stamp?: number;
  declare inode?: string;
  declare kept?: Content;
  declare wasAnotherWhenRead?: boolean;
  declare isShadowed?: boolean;
  readonly #disk: Disk;

  constructor(disk: Disk, { path, spooled }: FileLocation, entry: IndexEntry, size = 0) {
    this.#disk = disk;
    this.path = path;
    this.entry = entry;
    this.size = size;
    if (spooled) this.spooled = spooled;
  }

  open(): FileSource {
    const file = FileSource.at(this.#disk, this);
    if (this.stamp) this.noteReading(stampOf(file.stats));
    return file;
  }

  noteReading(stampWhenRead: number): void {
    if (this.stamp && this.stamp !== stampWhenRead) this.wasAnotherWhenRead = true;
  }
}
