// What the paths of members must be like, and the order of a walk among them.

import { ArchiverError } from "../../core/errors";
import { modeFromWindows } from "../../files/windows";
import type { IndexEntry } from "../../format/hcza/entry";
import type { ArchiveLayout } from "../../format/hcza/layout";
import { liesInFolders, mayLeadOutside } from "../../format/hcza/paths";

export function unsafeMember(detail: string): ArchiverError {
  return new ArchiverError("UNSAFE_PATH", `is refused, as ${detail}; \`-d --stdout --include\` can still print it`);
}

/** The first entry with each path. In version 1, this mends the modes of those entries. */
export function entriesByPathOf({ index, version }: ArchiveLayout): Map<string, IndexEntry> {
  const entriesByPath = new Map<string, IndexEntry>();
  for (const entry of index.entries()) if (!entriesByPath.has(entry.path)) entriesByPath.set(entry.path, entry);
  if (version === 1) mendWindowsModes(entriesByPath);
  return entriesByPath;
}

/** Version 1.0 stored the modes that Node shows on Windows. The top folder's tells that an archive is from there. */
function mendWindowsModes(entriesByPath: Map<string, IndexEntry>): void {
  const isFromWindows = [0o666, 0o444].includes(entriesByPath.get("")?.mode ?? 0);
  for (const entry of entriesByPath.values()) {
    const isFolder = entry.type === "directory";
    if (isFromWindows || (isFolder && entry.mode === 0o666)) entry.mode = modeFromWindows(entry.mode, isFolder);
  }
}

export function checkMemberPath(entry: IndexEntry, entriesByPath: ReadonlyMap<string, IndexEntry>): void {
  if (mayLeadOutside(entry.path)) throw unsafeMember("its path could lead outside the destination");
  if (entriesByPath.get(entry.path) !== entry) throw unsafeMember("an earlier member has the same name");
  if (!liesInFolders(entry.path, (folder) => entriesByPath.get(folder)?.type))
    throw unsafeMember("its path goes through a link or file in the archive");
}

/** Each folder is followed at once by what is in it, sorted by name. */
export function inWalkOrder(paths: Iterable<string>): string[] {
  const keys = Array.from(paths, (path) => path.replaceAll("/", "\0"));
  return keys.sort().map((key) => key.replaceAll("\0", "/"));
}
