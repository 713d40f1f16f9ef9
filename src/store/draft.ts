// An archive under a temporary name, and how it takes the place of the one that it was made from.

import { dirname } from "node:path";
import type { Store } from "../archive/write/packing";
import type { Disk } from "../files/disk";
import { hasSameContent, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import { changedByAnother, type WriterLock } from "../files/lock";
import { OutputFile } from "../files/output";
import { FileSource } from "../files/source";
import { syncDirectory } from "../files/sync";

export class Draft implements Store {
  readonly output: OutputFile;
  /** Where the next byte goes. Another snapshot starts where the tail does, and is never shorter than that. */
  position = 0;
  readonly #disk: Disk;

  /** Its output is the caller's, to discard. */
  constructor(disk: Disk, path: string) {
    this.#disk = disk;
    this.output = new OutputFile(disk, path);
  }

  readonly append = (bytes: Uint8Array): void => {
    this.output.write(bytes, this.position);
    this.position += bytes.length;
  };

  readonly readBack = (offset: number, target: Buffer): Buffer =>
    about(this.output.path, () => {
      const file = FileSource.open(this.#disk, this.output.temporary);
      try {
        return file.readInto(offset, target);
      } finally {
        file.close();
      }
    });

  commit(): void {}

  /** With the mode and owner of the old one, which must not have changed since it was opened. */
  async replace({ path, stats }: NamedFile, lock: WriterLock): Promise<void> {
    this.output.publish({ ...stats, modified: undefined }, true, () => {
      lock.check();
      if (!hasSameContent(stats, this.#disk.stat(path))) throw changedByAnother(path);
    });
    await syncDirectory(this.#disk, dirname(path));
  }
}
