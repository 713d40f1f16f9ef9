// Appends to an archive so that, whatever happens, it is a whole one. The mark in its header is on the disk before
// the first new byte is, and is cleared only after the last is; while it stands, readers pass over all that is new.
// The new bytes take the place of the old tail, and end in another.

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
import { readLayoutUpTo, readTailShape } from "../format/hcza/layout";
import { cutOff } from "../format/hcza/trailer";

const BUFFER_BYTES = 1 << 20;

export interface AppendTarget {
  path: string;
  /** From when it was read. */
  stats: Stats;
  /** Without its tail, or what an unfinished update has appended. */
  finishedLength: number;
  /** Its tail. Undefined if an unfinished update has taken it: only a commit then clears the mark. */
  tail: Buffer | undefined;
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
  /** Where the next byte goes. */
  #position: number;
  /** What follows the body is not the old tail. */
  #isDirty: boolean;
  #isCommitted = false;

  /** Takes back an unfinished update. Nothing else changes until bytes are appended. */
  constructor(disk: Disk, target: AppendTarget) {
    this.#disk = disk;
    this.#target = target;
    this.#length = target.stats.size;
    this.#position = target.finishedLength;
    this.#isDirty = !target.tail && this.#length > target.finishedLength;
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

  readonly readBack = (offset: number, target: Buffer): Buffer =>
    about(this.#target.path, () => {
      this.#flush();
      return this.#disk.readInto(this.fd, offset, target);
    });

  commit(): void {
    about(this.#target.path, () => {
      this.#flush();
      this.#cutTo(this.#position);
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
    const { finishedLength, tail } = this.#target;
    this.#checkIsAlone();
    if (this.#isDirty) {
      // A commit may have failed between clearing the mark and syncing that.
      this.#setMark(markFor(finishedLength));
      this.#cutTo(finishedLength + (tail?.length ?? 0));
      if (tail) this.#writeAt(finishedLength, tail);
      this.#sync();
      this.#isDirty = false;
    }
    const mark = this.#disk.readInto(this.fd, MARK_OFFSET, Buffer.alloc(NO_MARK.length));
    if (tail && !mark.equals(NO_MARK)) this.#setMark(NO_MARK);
  }

  #cutTo(length: number): void {
    const { ftruncateSync } = this.#disk.fs as { ftruncateSync?(fd: number, length: number): void };
    if (this.#length <= length) return;
    if (!ftruncateSync)
      throw new ArchiverError("IO", "has an unfinished update, and `fs` lacks ftruncateSync to undo it");
    this.#checkIsAlone();
    ftruncateSync.call(this.#disk.fs, this.fd, length);
    this.#length = length;
  }

  #flush(): void {
    if (!this.#isDirty) this.#setMark(markFor(this.#target.finishedLength));
    this.#isDirty = true;
    this.#writeAt(this.#position, this.#buffer.subarray(0, this.#buffered));
    this.#position += this.#buffered;
    this.#buffered = 0;
  }

  #setMark(mark: Buffer): void {
    this.#writeAt(MARK_OFFSET, mark);
    this.#sync();
  }

  #writeAt(position: number, bytes: Buffer): void {
    for (let start = 0; start < bytes.length; ) {
      // Any call before this one may have stood still for long enough to lose the lock.
      this.#checkIsAlone();
      start += this.#disk.fs.writeSync(this.fd, bytes, start, bytes.length - start, position + start);
      this.#length = Math.max(this.#length, position + start);
    }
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
      const tail = readNow(source, readTailShape(source.length));
      if (!tail) throw cutOff();
      readNow(
        source,
        readLayoutUpTo({ length: tail.bodyLength, tail }, ARCHIVE_HEADER, () => {}),
      );
    } catch (cause) {
      throw new ArchiverError("IO", "is not updated, as the snapshot does not read back; check the disk", { cause });
    }
  }
}
