// Safe writes: nothing appears under its final name until it is whole.

import { dirname } from "node:path";
import { childPath, type Disk, errnoOf, native, sleep } from "./disk";
import { SparseWriter } from "./holes";
import { about, errorAbout, outputAppeared } from "./io-errors";
import { type Attributes, applyOwnerAndMode, checkPrivacy, OWNER_WRITES, utimeOf } from "./permissions";
import type { FileSource } from "./source";
import type { Stats } from "./stats";
import { syncDirectory, syncIfPossible } from "./sync";
import { temporaryName } from "./temporary";
import { IS_WINDOWS } from "./windows";

/** Virus scanners and indexers hold a new file open for a moment. */
const WINDOWS_WAITS_MS = [0, 10, 50, 200];

export function temporaryBeside(path: string): string {
  return childPath(dirname(path), temporaryName());
}

function removeQuietly(disk: Disk, path: string): boolean {
  try {
    disk.fs.unlinkSync(native(path));
    return true;
  } catch {
    // It is gone already, or the next run will clear it.
    return false;
  }
}

/** Linking fails if the name is taken, where renaming would destroy what is there. */
function moveToFreeName(disk: Disk, temporary: string, path: string): boolean {
  try {
    disk.fs.linkSync(native(temporary), native(path));
    removeQuietly(disk, temporary);
  } catch (error) {
    // File systems without hard links each say so with another error; a real fault will fail the renaming too.
    if (errnoOf(error) === "EEXIST" || disk.lstat(path)) return false;
    disk.fs.renameSync(native(temporary), native(path));
  }
  return true;
}

/** Windows replaces neither a file that is read-only, nor one that is open. */
export function renameOver(disk: Disk, temporary: string, path: string): void {
  const rename = (): void => disk.fs.renameSync(native(temporary), native(path));
  if (!IS_WINDOWS) {
    rename();
    return;
  }
  const old = disk.lstat(path);
  const readOnlyMode = old?.kind === "file" && !(old.mode & OWNER_WRITES) ? old.mode : undefined;
  if (readOnlyMode !== undefined) disk.fs.chmodSync(native(path), readOnlyMode | OWNER_WRITES);
  for (const wait of WINDOWS_WAITS_MS) {
    try {
      sleep(wait);
      rename();
      return;
    } catch (error) {
      if (wait !== WINDOWS_WAITS_MS.at(-1) && ["EPERM", "EBUSY"].includes(errnoOf(error) ?? "")) continue;
      if (readOnlyMode !== undefined) disk.fs.chmodSync(native(path), readOnlyMode);
      throw error;
    }
  }
}

/** Puts a link in place of whatever has its name. `create` makes it under the name that it is given. */
export function replaceWithLink(disk: Disk, path: string, create: (name: string | Buffer) => void): void {
  const temporary = temporaryBeside(path);
  try {
    create(native(temporary));
    renameOver(disk, temporary, path);
  } finally {
    removeQuietly(disk, temporary);
  }
}

/** For an output whose content is up to date: gives it the mode and time that its source has now. */
export function refreshAttributes(disk: Disk, { fd, stats }: FileSource, path: string, source: Stats): void {
  if ((stats.mode ^ source.mode) & 0o777) applyOwnerAndMode(disk, fd, path, source);
  if (stats.modified === source.modified) return;
  disk.refusals.attempt("time", path, () =>
    disk.fs.lutimesSync(native(path), Date.now() / 1000, utimeOf(source.modified)),
  );
}

/** A file being written under a temporary name. */
export class OutputFile {
  readonly path: string;
  readonly temporary: string;
  readonly #disk: Disk;
  readonly #hasFinalMode: boolean;
  #fd: number | undefined;
  #isPublished = false;
  #sparse: SparseWriter | undefined;

  /** Without `finalMode`, only the owner can read it until it is published. `temporary` is for a file in a staged folder. */
  constructor(disk: Disk, path: string, finalMode?: number, temporary: string = temporaryBeside(path)) {
    this.#hasFinalMode = finalMode !== undefined;
    this.path = path;
    this.temporary = temporary;
    this.#disk = disk;
    this.#fd = about(path, () => disk.fs.openSync(native(temporary), "wx", finalMode ?? 0o600));
  }

  /** Either all calls give a position, or none does. */
  write(bytes: Uint8Array, position?: number): void {
    about(this.path, () => this.#disk.writeAll(this.#fd as number, bytes, position));
  }

  /** In place of `write`, for all of the content: long runs of zeros become holes. `endHoles` must follow. */
  writeSparsely(bytes: Uint8Array): void {
    // What stands in for the real file system may not fill a gap with zeros.
    if (this.#disk.isReal) this.#sparse ??= new SparseWriter(this.#disk, this.#fd as number);
    if (this.#sparse) about(this.path, () => this.#sparse?.write(bytes));
    else this.write(bytes);
  }

  endHoles(): void {
    about(this.path, () => this.#sparse?.end());
  }

  sync(): void {
    syncIfPossible(this.#disk, this.#fd as number, this.path);
  }

  publish(attributes: Attributes, replaces: boolean, lastCheck?: () => void): void {
    if (!this.tryPublish(attributes, replaces, lastCheck)) throw outputAppeared(this.path);
  }

  /**
   * False if the name is taken and `replaces` is not set. What replaces a file is synced first, so
   * that a crash leaves the old one or the new one. `lastCheck` comes after that, as a sync can take minutes.
   */
  tryPublish(attributes: Attributes, replaces: boolean, lastCheck?: () => void): boolean {
    const disk = this.#disk;
    const { mode } = attributes;
    try {
      this.#setAttributes(attributes);
      if (replaces) this.sync();
      this.#close();
      lastCheck?.();
      if (replaces) renameOver(disk, this.temporary, this.path);
      this.#isPublished = replaces || moveToFreeName(disk, this.temporary, this.path);
      // Removing the temporary name has cleared the read-only flag, which all names share.
      if (IS_WINDOWS && this.#isPublished && !(mode & OWNER_WRITES))
        disk.refusals.attempt("mode", this.path, () => disk.fs.chmodSync(native(this.path), mode));
      return this.#isPublished;
    } catch (error) {
      throw errorAbout(this.path, error);
    }
  }

  /** In place of `publish`, in a staged folder: it gets its name when that does. */
  finishInStage(attributes: Attributes): void {
    this.#setAttributes(attributes);
    this.#close();
    this.#isPublished = true;
  }

  #setAttributes(attributes: Attributes): void {
    const disk = this.#disk;
    const fd = this.#fd as number;
    const { mode, modified } = attributes;
    if (!this.#hasFinalMode) applyOwnerAndMode(disk, fd, this.path, attributes);
    checkPrivacy(disk, this.path, mode, () => disk.fstat(fd));
    if (modified !== undefined)
      disk.refusals.attempt("time", this.path, () => disk.fs.futimesSync(fd, Date.now() / 1000, utimeOf(modified)));
  }

  /** To be called in any case; after `publish` it does nothing. False if a part of the file may be left. */
  discard(): boolean {
    if (this.#isPublished) return true;
    try {
      this.#close();
    } catch {
      // The failure that led here is the one to report.
    }
    return removeQuietly(this.#disk, this.temporary);
  }

  #close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) this.#disk.fs.closeSync(fd);
  }
}

export async function writeDurably(
  disk: Disk,
  path: string,
  bytes: Uint8Array,
  attributes: Attributes,
  replaces: boolean,
): Promise<void> {
  const output = new OutputFile(disk, path);
  try {
    output.write(bytes);
    output.sync();
    output.publish(attributes, replaces);
    await syncDirectory(disk, dirname(path));
  } catch (error) {
    throw errorAbout(path, error);
  } finally {
    output.discard();
  }
}
