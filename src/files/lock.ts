// One writer at a time for a file. Node has no file locks, so each writer makes a temporary file beside it and then
// looks for those of others: of two that overlap, at least one sees the other. A killed writer's is cleared like any.

import { basename, dirname } from "node:path";
import { crc32 } from "node:zlib";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk, native } from "./disk";
import { foldedName } from "./identity";
import { about } from "./io-errors";
import { clearAbandoned, isTemporaryName, temporaryName } from "./temporary";

const HEARTBEAT_MS = 10_000;
/** For a holder that cannot be asked: on another machine, or with a process id that has been given out again. */
const SILENT_FOR_DEAD_MICROSECONDS = 5 * 60 * 1e6;
/** Two that start at once may both step back. */
const MOST_TRIES = 4;
const MOST_WAIT_MS = 100;

export class WriterLock {
  readonly #disk: Disk;
  readonly #guarded: string;
  readonly #path: string;
  readonly #suffix: string;
  readonly #fd: number;
  readonly #heartbeat: NodeJS.Timeout;

  static async take(disk: Disk, path: string): Promise<WriterLock> {
    for (let tries = 1; ; tries++) {
      const lock = about(path, () => new WriterLock(disk, path));
      let rival: string | undefined;
      try {
        rival = about(path, () => lock.#rival());
        if (rival === undefined) return lock;
      } catch (error) {
        lock.release();
        throw error;
      }
      lock.release();
      if (tries === MOST_TRIES) {
        const reason = `is being updated by another run; wait for that to end or, if there is none, remove ${printable(rival)}`;
        throw new ArchiverError("BUSY", reason, { path });
      }
      await new Promise((resolve) => setTimeout(resolve, Math.random() * MOST_WAIT_MS));
    }
  }

  private constructor(disk: Disk, guarded: string) {
    clearAbandoned(disk, dirname(guarded));
    this.#disk = disk;
    this.#guarded = guarded;
    this.#suffix = `lock${crc32(foldedName(basename(guarded))).toString(36)}.tmp`;
    this.#path = childPath(dirname(guarded), temporaryName().replace(/\.tmp$/, this.#suffix));
    this.#fd = disk.fs.openSync(native(this.#path), "wx", 0o600);
    this.#heartbeat = setInterval(() => this.#beat(), HEARTBEAT_MS).unref();
  }

  /** A write, so that the time is that of the file system, for all who look. */
  #beat(): void {
    try {
      this.#disk.fs.writeSync(this.#fd, Buffer.of(0), 0, 1, 0);
    } catch {
      // If that makes another writer take over, `check` says so.
    }
  }

  #rival(): string | undefined {
    const disk = this.#disk;
    const folder = dirname(this.#path);
    const now = disk.fstat(this.#fd).modified;
    for (const { name } of disk.list(folder)) {
      if (!isTemporaryName(name) || !name.endsWith(this.#suffix) || name === basename(this.#path)) continue;
      const path = childPath(folder, name);
      const lastBeat = disk.lstat(path)?.modified;
      if (lastBeat === undefined) continue;
      if (now - lastBeat < SILENT_FOR_DEAD_MICROSECONDS) return path;
      disk.fs.unlinkSync(native(path));
    }
    return undefined;
  }

  /** Throws if this run was taken for dead, as happens when its machine sleeps. */
  check(): void {
    if (!this.#disk.lstat(this.#path)) throw changedByAnother(this.#guarded);
  }

  release(): void {
    clearInterval(this.#heartbeat);
    try {
      this.#disk.fs.closeSync(this.#fd);
      this.#disk.fs.unlinkSync(native(this.#path));
    } catch {
      // The next run clears it.
    }
  }
}

export function changedByAnother(path: string): ArchiverError {
  return new ArchiverError("BUSY", "was written by another run meanwhile, so this one stopped; run it again", { path });
}
