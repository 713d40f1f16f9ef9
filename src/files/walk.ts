import { childPath, type Disk, errnoOf } from "./disk";
import type { EntryKind } from "./stats";
import { isTemporaryName, removeIfAbandoned } from "./temporary";

export interface WalkEntry {
  path: string;
  /** The path below the folder that is being walked. */
  relative: string;
  kind: EntryKind;
}

export interface WalkRules {
  /** Whether to remove the temporary files and folders of killed runs. They are never listed. */
  clearsAbandoned: boolean;
  /** A folder that is not entered is still listed. */
  enters(directory: WalkEntry): boolean;
  /** For a folder below the root. If the root cannot be read, the walk throws. */
  onUnreadable(directory: string, error: unknown): void;
  /** For a folder below the root that was entered, and has nothing to list. */
  onEmpty?(directory: WalkEntry): void;
}

/** Whether `error` came about because what a walk listed is gone, or is now of another kind. */
export function hasVanished(disk: Disk, path: string, kind: EntryKind, error: unknown): boolean {
  if (errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR") return true;
  try {
    return (disk.lstat(path)?.kind ?? kind) !== kind;
  } catch {
    return false;
  }
}

/** All that lies under `root`, in a fixed order, each folder before its contents. Follows no link. */
export function walk(disk: Disk, root: string, rules: WalkRules): WalkEntry[] {
  const entries: WalkEntry[] = [];
  const visit = (directory: string, relativeDirectory: string): void => {
    for (const { name, kind } of disk.list(directory)) {
      if (isTemporaryName(name)) {
        if (rules.clearsAbandoned) removeIfAbandoned(disk, directory, name);
        continue;
      }
      const entry = { path: childPath(directory, name), relative: childPath(relativeDirectory, name), kind };
      const count = entries.push(entry);
      try {
        if (kind !== "directory" || !rules.enters(entry)) continue;
        visit(entry.path, entry.relative);
        if (entries.length === count) rules.onEmpty?.(entry);
      } catch (error) {
        rules.onUnreadable(entry.path, error);
      }
    }
  };
  visit(root, "");
  return entries;
}
