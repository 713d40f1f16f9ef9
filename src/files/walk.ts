import { childPath, type Disk } from "./disk";
import type { EntryKind } from "./stats";
import { isTemporaryName, removeIfAbandoned } from "./temporary";

export interface WalkEntry {
  path: string;
  /** The path below the folder that is being walked. */
  relative: string;
  kind: EntryKind;
}

export interface WalkRules {
  /** Whether to remove the temporary files of killed runs. They are never listed. */
  clearsAbandoned: boolean;
  /** A folder that is not entered is still listed. */
  enters(directory: WalkEntry): boolean;
  /** For a folder below the root. If the root cannot be read, the walk throws. */
  onUnreadable(directory: string, error: unknown): void;
}

/** All that lies under `root`, in a fixed order, each folder before its contents. Follows no link. */
export function walk(disk: Disk, root: string, rules: WalkRules): WalkEntry[] {
  const entries: WalkEntry[] = [];
  const visit = (directory: string, relativeDirectory: string): void => {
    for (const { name, kind } of disk.list(directory)) {
      if (kind !== "directory" && isTemporaryName(name)) {
        if (rules.clearsAbandoned) removeIfAbandoned(disk, directory, name);
        continue;
      }
      const entry = { path: childPath(directory, name), relative: childPath(relativeDirectory, name), kind };
      entries.push(entry);
      try {
        if (kind === "directory" && rules.enters(entry)) visit(entry.path, entry.relative);
      } catch (error) {
        rules.onUnreadable(entry.path, error);
      }
    }
  };
  visit(root, "");
  return entries;
}
