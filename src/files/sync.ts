// Waiting until what was written is on the storage device.

import { dirname } from "node:path";
import { type Disk, errnoOf, native } from "./disk";
import { OWNER_WRITES } from "./permissions";

/** Windows syncs only what is open for writing. */
const NEEDS_WRITING = ["EPERM", "EBADF", "EACCES"];
const CANNOT_SYNC = [...NEEDS_WRITING, "EINVAL", "EISDIR", "ENOSYS", "ENOTSUP", "EOPNOTSUPP", "EROFS"];

/** True if the file system will not sync this at all; false if it tried, and the data may be lost. */
function isRefusal(error: unknown): boolean {
  return CANNOT_SYNC.includes(errnoOf(error) ?? "");
}

async function syncOpenedFor({ fs }: Disk, path: string, flags: "r" | "r+"): Promise<void> {
  const fd = fs.openSync(native(path), flags);
  try {
    await new Promise<void>((resolve, reject) => fs.fsync(fd, (error) => (error ? reject(error) : resolve())));
  } finally {
    fs.closeSync(fd);
  }
}

async function syncPath(disk: Disk, path: string): Promise<void> {
  try {
    await syncOpenedFor(disk, path, "r");
  } catch (error) {
    if (!NEEDS_WRITING.includes(errnoOf(error) ?? "")) throw error;
    await syncOpenedFor(disk, path, "r+");
  }
}

/** Throws on any failure. An output that is read-only is made writable for the moment, if it has to be. */
export async function syncOutput(disk: Disk, path: string): Promise<void> {
  try {
    await syncPath(disk, path);
  } catch (error) {
    const mode = NEEDS_WRITING.includes(errnoOf(error) ?? "") ? disk.lstat(path)?.mode : undefined;
    if (mode === undefined || mode & OWNER_WRITES) throw error;
    disk.fs.chmodSync(native(path), mode | OWNER_WRITES);
    await syncOpenedFor(disk, path, "r+").finally(() => disk.fs.chmodSync(native(path), mode));
  }
}

/** A codebook may lie where nothing can be written, and so has nothing waiting to be. */
export async function syncCodebook(disk: Disk, path: string): Promise<void> {
  await syncPath(disk, path).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    disk.refusals.note("sync", path);
  });
  await syncDirectory(disk, dirname(path));
}

/** For a file that is open for writing, and that no removal of a source depends on yet. */
export function syncIfPossible(disk: Disk, fd: number, path: string): void {
  try {
    disk.fs.fsyncSync(fd);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    disk.refusals.note("sync", path);
  }
}

/** Some systems cannot sync a folder's names, and have no need to. */
export async function syncDirectory(disk: Disk, path: string): Promise<void> {
  await syncPath(disk, path).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
  });
}
