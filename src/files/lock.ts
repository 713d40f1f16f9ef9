// One writer at a time for a file. Node has no file locks, so each writer makes a temporary file beside it and then
// looks for those of others: of two that overlap, at least one sees the other. A killed writer's is cleared like any.

import { readFileSync } from "node:fs";
import { uptime } from "node:os";
import { basename, dirname } from "node:path";
import { crc32 } from "node:zlib";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk, native } from "./disk";
import { foldedName } from "./identity";
import { about } from "./io-errors";
import { clearAbandoned, isRunning, isTemporaryName, localMakerOf, temporaryName } from "./temporary";

const HEARTBEAT_MS = 10_000;
/** For a holder that cannot be asked: on another machine, or with a process id that has been given out again. */
const SILENT_FOR_DEAD_MICROSECONDS = 5 * 60 * 1e6;
/** Two that start at once may both step back. */
const MOST_TRIES = 4;
const MOST_WAIT_MS = 100;

const BIRTH_IN_NAME = /born([0-9a-f]{8})lock[0-9a-z]+\.tmp$/;
/** Among the fields of /proc/PID/stat that follow the program's name. */
const START_TIME_FIELD = 19;

/** Tells a process from others that have had its id. Only Linux says. */
function birthOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const startTime = stat.slice(stat.lastIndexOf(") ") + 2).split(" ")[START_TIME_FIELD];
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "latin1");
    return crc32(boot + startTime)
      .toString(16)
      .padStart(8, "0");
  } catch {
    return undefined;
  }
}

/** A process that is stopped, or waits for a disk, is silent for any length of time. */
function isHeldOnThisMachine(name: string, silentMicroseconds: number): boolean {
  const pid = localMakerOf(name);
  if (pid === undefined || !isRunning(pid)) return false;
  const [stated, actual] = [BIRTH_IN_NAME.exec(name)?.[1], birthOf(pid)];
  return stated && actual ? stated === actual : silentMicroseconds < uptime() * 1e6;
}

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
    const birth = birthOf(process.pid);
    const ending = birth === undefined ? this.#suffix : `born${birth}${this.#suffix}`;
    this.#path = childPath(dirname(guarded), temporaryName().replace(/\.tmp$/, ending));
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
      if (now - lastBeat < SILENT_FOR_DEAD_MICROSECONDS || isHeldOnThisMachine(name, now - lastBeat)) return path;
      disk.fs.unlinkSync(native(path));
    }
    return undefined;
  }

  /** Throws if this run was taken for dead, as happens when its machine sleeps. Due before each write and rename. */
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
