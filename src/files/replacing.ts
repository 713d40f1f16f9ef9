// What no flag lets an output replace.

import { dirname } from "node:path";
import { ArchiverError } from "../core/errors";
import type { Disk } from "./disk";
import type { NamedFile } from "./identity";
import { about } from "./io-errors";

/** The codebooks or the archive that a job reads. */
export interface FilesInUse {
  holds(file: NamedFile): boolean;
}

export function neverReplaced(path: string, what: string, advice = "write elsewhere with -o"): ArchiverError {
  return new ArchiverError("OUTPUT_EXISTS", `is ${what}, and is never replaced; ${advice}`, { path });
}

export function checkReplaceable(existing: NamedFile, inUse?: FilesInUse): void {
  const { path, stats } = existing;
  if (stats.kind === "directory")
    throw new ArchiverError("OUTPUT_EXISTS", "is a folder, in the way of a file; move it", { path });
  if (stats.kind === "special") throw neverReplaced(path, "a device, pipe or socket");
  if (inUse?.holds(existing)) throw neverReplaced(path, "a codebook or archive in use");
}

/** What has the name that `-b` or `--pack` was told to write. Throws if even `force` may not replace it. */
export function existingAt(disk: Disk, path: string, inUse?: FilesInUse): NamedFile | undefined {
  const stats = about(path, () => disk.lstat(path));
  if (!stats && !about(path, () => disk.stat(dirname(path))))
    throw new ArchiverError("NOT_FOUND", "its folder does not exist; make it, or choose another -o", { path });
  if (!stats) return undefined;
  if (stats.kind === "directory")
    throw new ArchiverError("OUTPUT_EXISTS", "is a folder; give -o the name of a file", { path });
  if (stats.kind === "special" || (stats.kind === "symlink" && leadsToDevice(disk, path)))
    throw neverReplaced(path, "a device, pipe or socket", "to write into it, use -o - and redirect that");
  checkReplaceable({ path, stats }, inUse);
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
