// Appends to an archive so that, whatever happens, it is a whole one. The mark in its header is on the disk before
// the first new byte is, and is cleared only after the last is; while it stands, readers pass over all that is new.

import type { Store } from "../archive/write/packing";
import { readNow } from "../core/byte-source";
import { ArchiverError } from "../core/errors";
import { type Disk, native } from "../files/disk";
import { about } from "../files/io-errors";
import { changedByAnother, type WriterLock } from "../files/lock";
import { SalvagingSource } from "../files/salvage";
import type { Stats } from "../files/stats";
import { syncIfPossible } from "../files/sync";
import { ARCHIVE_HEADER, MARK_OFFSET, markFor, NO_MARK } from "../format/hcza/header";
import { readLayoutUpTo } from "../format/hcza/layout";

const BUFFER_BYTES = 1 << 20;

export interface AppendTarget {
  path: string;
  /** From when it was read. */
  stats: Stats;
  /** Without what an unfinished update has appended. */
  finishedLength: number;
  lock: WriterLock;
}

export class Appender implements Store {
  readonly fd: number;
  readonly #disk: Disk;
  readonly #target: AppendTarget;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #buffered = 0;
  /** What the file's length must be, unless something else writes to it. */
  #length: number;
  #isCommitted = false;

  /** Takes back an unfinished update. Nothing else changes until bytes are appended. */
  constructor(disk: Disk, target: AppendTarget) {
    this.#disk = disk;
    this.#target = target;
    this.#length = target.stats.size;
    this.fd = about(target.path, () => disk.fs.openSync(native(target.path), "r+"));
    try {
      about(target.path, () => this.#takeBack());
    } catch (error) {
      disk.fs.closeSync(this.fd);
      throw error;
    }
  }

  readonly append = (bytes: Uint8Array): void => {
    for (let start = 0; start < bytes.length; ) {
      const piece = bytes.subarray(start, start + BUFFER_BYTES - this.#buffered);
      this.#buffer.set(piece, this.#buffered);
      this.#buffered += piece.length;
      start += piece.length;
      if (this.#buffered === BUFFER_BYTES) about(this.#target.path, () => this.#flush());
    }
  };

  commit(): void {
    about(this.#target.path, () => {
      this.#flush();
      this.#sync();
      // What another run has written would be taken for a fault of the disk.
      this.#checkIsAlone();
      this.#checkReadsBack();
      this.#setMark(NO_MARK);
      this.#isCommitted = true;
    });
  }

  /** To be called in any case. */
  close(): void {
    try {
      if (!this.#isCommitted) this.#takeBack();
    } catch {
      // The mark stands, and the next update takes it back.
    } finally {
      this.#disk.fs.closeSync(this.fd);
    }
  }

  #takeBack(): void {
    const { finishedLength } = this.#target;
    const { ftruncateSync } = this.#disk.fs as { ftruncateSync?(fd: number, length: number): void };
    this.#checkIsAlone();
    if (this.#length > finishedLength) {
      if (!ftruncateSync)
        throw new ArchiverError("IO", "has an unfinished update, and `fs` lacks ftruncateSync to undo it");
      // A commit may have failed between clearing the mark and syncing that.
      this.#setMark(markFor(finishedLength));
      this.#checkIsAlone();
      ftruncateSync.call(this.#disk.fs, this.fd, finishedLength);
      this.#length = finishedLength;
      this.#sync();
    }
    const mark = this.#disk.readInto(this.fd, MARK_OFFSET, Buffer.alloc(NO_MARK.length));
    if (!mark.equals(NO_MARK)) this.#setMark(NO_MARK);
  }

  #flush(): void {
    if (this.#length === this.#target.finishedLength) this.#setMark(markFor(this.#length));
    for (let start = 0; start < this.#buffered; ) {
      const count = this.#writeAt(this.#length, this.#buffer.subarray(start, this.#buffered));
      start += count;
      this.#length += count;
    }
    this.#buffered = 0;
  }

  #setMark(mark: Buffer): void {
    for (let start = 0; start < mark.length; ) start += this.#writeAt(MARK_OFFSET + start, mark.subarray(start));
    this.#sync();
  }

  /** Any call before this one may have stood still for long enough to lose the lock. */
  #writeAt(position: number, bytes: Buffer): number {
    this.#checkIsAlone();
    return this.#disk.fs.writeSync(this.fd, bytes, 0, bytes.length, position);
  }

  #sync(): void {
    syncIfPossible(this.#disk, this.fd, this.#target.path);
  }

  /** The lock does not stop `--pack -f`, nor another program. */
  #checkIsAlone(): void {
    const { path, stats, lock } = this.#target;
    lock.check();
    const isAsLeft = (now: Stats | undefined): boolean => now?.ino === stats.ino && now.size === this.#length;
    if (!isAsLeft(this.#disk.fstat(this.fd)) || !isAsLeft(this.#disk.stat(path))) throw changedByAnother(path);
  }

  #checkReadsBack(): void {
    const source = new SalvagingSource(this.#disk, { fd: this.fd, length: this.#length });
    try {
      readNow(
        source,
        readLayoutUpTo(source.length, ARCHIVE_HEADER, () => {}),
      );
    } catch (cause) {
      throw new ArchiverError("IO", "is not updated, as the snapshot does not read back; check the disk", { cause });
    }
  }
}
