// What no flag lets an output replace.

import { dirname } from "node:path";
import { ArchiverError } from "../core/errors";
import type { Disk } from "./disk";
import type { NamedFile } from "./identity";
import { isSameFile } from "./identity";
import { about } from "./io-errors";

function neverReplaced(path: string, what: string, advice = "write elsewhere with -o"): ArchiverError {
  return new ArchiverError("OUTPUT_EXISTS", `is ${what}, and is never replaced; ${advice}`, { path });
}

/** `inUse` are the codebooks and archives that the job reads. */
export function checkReplaceable(disk: Disk, existing: NamedFile, inUse: NamedFile[]): void {
  const { path, stats } = existing;
  if (stats.kind === "directory")
    throw new ArchiverError("OUTPUT_EXISTS", "is a folder, in the way of a file; move it", { path });
  if (stats.kind === "special") throw neverReplaced(path, "a device, pipe or socket");
  if (inUse.some((file) => isSameFile(disk, file, existing)))
    throw neverReplaced(path, "a codebook, archive or source in use");
}

export function sourceNeverReplaced(path: string): ArchiverError {
  return neverReplaced(path, "a source of this run");
}

/** The file at a path, and the link that it is reached by, if any. */
export function filesAt(disk: Disk, path: string): NamedFile[] {
  return [disk.stat(path), disk.lstat(path)].flatMap((stats) => (stats ? { path, stats } : []));
}

/** What has the name that `-b` or `--pack` was told to write. Throws if even `force` may not replace it. */
export function existingAt(disk: Disk, path: string, inUse: NamedFile[] = []): NamedFile | undefined {
  const stats = about(path, () => disk.lstat(path));
  if (!stats && !about(path, () => disk.stat(dirname(path))))
    throw new ArchiverError("NOT_FOUND", "its folder does not exist; make it, or choose another -o", { path });
  if (!stats) return undefined;
  if (stats.kind === "directory")
    throw new ArchiverError("OUTPUT_EXISTS", "is a folder; give -o the name of a file", { path });
  if (stats.kind === "special" || (stats.kind === "symlink" && leadsToDevice(disk, path)))
    throw neverReplaced(path, "a device, pipe or socket", "to write into it, use -o - and redirect that");
  checkReplaceable(disk, { path, stats }, inUse);
  return { path, stats };
}

/** `/dev/stdout` is a link too, and may lead to a regular file. */
function leadsToDevice(disk: Disk, link: string): boolean {
  try {
    return /^(\/proc\/self\/|\/dev\/)?fd\/\d+$/.test(disk.readLink(link)) || disk.stat(link)?.kind === "special";
  } catch {
    return false;
  }
}
