// Packing reads each file several times. What can be read only once, or has to be decoded first, waits in a spool:
// one private temporary file, which any thread can open by its name.

import type { Range } from "../core/byte-source";
import type { Disk } from "./disk";
import { childPath } from "./disk";
import { OutputFile } from "./output";
import { clearAbandoned } from "./temporary";

/** A file on disk, or one that lies in a spool. It can be posted to a thread. */
export interface FileLocation {
  /** What messages call it. */
  path: string;
  spooled?: Range & { spool: string };
}

/** Those that have a file. The command exits on the spot when its output is a pipe whose reader has gone. */
const filledSpools = new Set<Spool>();

function discardAll(): void {
  for (const spool of filledSpools) spool.discard();
}

export class Spool {
  readonly #disk: Disk;
  readonly #folder: string;
  #file: OutputFile | undefined;
  #start = 0;
  #end = 0;

  /** Nothing is made in the folder until it is needed. */
  constructor(disk: Disk, folder: string) {
    this.#disk = disk;
    this.#folder = folder;
  }

  /** Adds to the file in progress. */
  write(bytes: Uint8Array): void {
    this.#open().write(bytes);
    this.#end += bytes.length;
  }

  endFile(path: string): FileLocation {
    const spooled = { spool: this.#open().temporary, offset: this.#start, length: this.#end - this.#start };
    this.#start = this.#end;
    return { path, spooled };
  }

  /** To be called in any case. The spool can then be filled anew. */
  discard(): void {
    this.#file?.discard();
    this.#file = undefined;
    this.#start = 0;
    this.#end = 0;
    if (filledSpools.delete(this) && filledSpools.size === 0) process.off("exit", discardAll);
  }

  #open(): OutputFile {
    if (this.#file) return this.#file;
    clearAbandoned(this.#disk, this.#folder);
    this.#file = new OutputFile(this.#disk, childPath(this.#folder, "(a temporary file)"));
    if (filledSpools.add(this).size === 1) process.on("exit", discardAll);
    return this.#file;
  }
}
