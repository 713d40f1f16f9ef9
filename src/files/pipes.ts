// An archive is read from its end, so one that comes through a pipe is saved first. Only its first bytes tell it
// from a `.hcz`, which is decoded as it comes.

import { constants } from "node:fs";
import { tmpdir } from "node:os";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk, native } from "./disk";
import { errorAbout } from "./io-errors";
import type { Chunk, Source } from "./source";
import { temporaryName } from "./temporary";

/** An open file that has no name, so that nothing of it is left however the process ends. */
export interface SavedStream {
  fd: number;
  length: number;
}

/** A stream whose first bytes have been looked at. It gives them again. */
export class BegunStream implements Source {
  readonly head: Buffer;
  readonly #rest: Source;
  #hasEnded: boolean;
  #isHeadDue: boolean;

  /** The head is shorter than `leastBytes` only if that is all. */
  static async of(source: Source, leastBytes: number): Promise<BegunStream> {
    let head = Buffer.alloc(0);
    let hasEnded = false;
    try {
      while (!hasEnded && head.length < leastBytes) {
        const { bytes, isLast } = await source.read();
        head = Buffer.concat([head, bytes]);
        hasEnded = isLast;
      }
    } catch (error) {
      source.close();
      throw error;
    }
    return new BegunStream(head, source, hasEnded);
  }

  private constructor(head: Buffer, rest: Source, hasEnded: boolean) {
    this.head = head;
    this.#rest = rest;
    this.#hasEnded = hasEnded;
    this.#isHeadDue = head.length > 0;
  }

  read(): Chunk | Promise<Chunk> {
    if (!this.#isHeadDue) return this.#hasEnded ? { bytes: new Uint8Array(0), isLast: true } : this.#rest.read();
    this.#isHeadDue = false;
    return { bytes: this.head, isLast: false };
  }

  close(): void {
    this.#hasEnded = true;
    this.#rest.close();
  }
}

/** All of the source. The descriptor is the caller's, to close. */
export async function saveStream(
  disk: Disk,
  source: Source,
  pause: () => Promise<void> | undefined,
): Promise<SavedStream> {
  // A file system that stands in for the real one need not have its folders.
  const folder = disk.isReal || disk.stat(tmpdir()) ? tmpdir() : "/";
  const path = native(childPath(folder, temporaryName()));
  const fd = inFolder(folder, () =>
    disk.fs.openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_EXCL, 0o600),
  );
  try {
    inFolder(folder, () => disk.fs.unlinkSync(path));
    for (let length = 0; ; await pause()) {
      const { bytes, isLast } = await source.read();
      inFolder(folder, () => disk.writeAll(fd, bytes));
      length += bytes.length;
      if (isLast) return { fd, length };
    }
  } catch (error) {
    disk.fs.closeSync(fd);
    throw error;
  }
}

function inFolder<Result>(folder: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    const [problem] = errorAbout(undefined, cause).reason.split(";");
    const reason = `is an archive, and cannot be saved in ${printable(folder)} to be read (${problem}); set TMPDIR to a folder with room for it`;
    throw new ArchiverError("IO", reason, { cause });
  }
}
