// What a repository tracks, which no ignore rule leaves out.

import { childPath, parentOf } from "./disk";
import type { GitFiles } from "./git-files";
import { type HashName, type IndexEntry, mergeSplitIndex, parseIndex, unusableIndex } from "./git-index";

/** A folder is tracked if something in it is. */
export type TrackedKind = IndexEntry["kind"] | "folder";

/** Takes a path from the top of the working tree. Undefined if it is not tracked. */
export type TrackedLookup = (path: string, isFolder: boolean) => TrackedKind | undefined;

function entriesIn(files: GitFiles, gitFolder: string, hash: HashName): IndexEntry[] | undefined {
  return files.parsed(childPath(gitFolder, "index"), (bytes) => {
    const { entries, split } = parseIndex(bytes, hash);
    if (!split) return entries;
    const shared = files.parsed(childPath(gitFolder, split.sharedName), (bytes) => parseIndex(bytes, hash));
    if (!shared) throw unusableIndex(`needs ${split.sharedName}, which is missing or cannot be read`);
    return mergeSplitIndex(entries, split.bitmaps, shared.entries);
  });
}

/** `fold` gives one spelling to the paths that the repository takes for the same. A new repository has no index. */
export function readTracked(
  files: GitFiles,
  gitFolder: string,
  hash: HashName,
  fold: (path: string) => string,
): TrackedLookup {
  const trackedFiles = new Set<string>();
  const folders = new Map<string, TrackedKind>();
  for (const entry of entriesIn(files, gitFolder, hash) ?? []) {
    const path = fold(entry.path);
    if (entry.kind === "file") trackedFiles.add(path);
    else folders.set(path, entry.kind);
    for (let above = parentOf(path); above !== "" && !folders.has(above); above = parentOf(above))
      folders.set(above, "folder");
  }
  return (path, isFolder) => {
    if (isFolder) return folders.get(fold(path));
    return trackedFiles.has(fold(path)) ? "file" : undefined;
  };
}
