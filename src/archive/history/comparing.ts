// What differs between two snapshots of one archive: contents, types, modes and link targets, but not times.

import type { Run } from "../../core/run";
import { contentKey, type IndexEntry } from "../../format/hcza/entry";
import { loadSha256 } from "../../platform/sha256";
import type { ArchiveReader } from "../read/reader";
import { hashOfContent } from "../write/sums";

export type Change = "added" | "modified" | "deleted";
export type EntriesByPath = Map<string, IndexEntry>;

/** Of several with one path, the first. The top folder is "". */
export function chosenEntries(snapshot: ArchiveReader, chooser: Parameters<ArchiveReader["select"]>[0]): EntriesByPath {
  const { index } = snapshot;
  const entries: EntriesByPath = new Map();
  for (const number of snapshot.select(chooser))
    if (!entries.has(index.paths[number])) entries.set(index.paths[number], index.entry(number));
  return entries;
}

/** Equal bytes may have been stored twice, before version 3 or after damage. `last` has the codebook of both. */
async function isSame(run: Run, last: ArchiveReader, first: IndexEntry, second: IndexEntry): Promise<boolean> {
  const [one, other] = [first.content, second.content];
  if (first.type === "symlink" || second.type === "symlink") return first.target === second.target;
  if (first.mode !== second.mode || one?.size !== other?.size) return false;
  if (!one || !other || one.size === 0 || contentKey(one) === contentKey(other)) return true;
  await loadSha256();
  return (
    (one.hash ?? (await hashOfContent(run, last, one))) === (other.hash ?? (await hashOfContent(run, last, other)))
  );
}

/** By path. `onFailure` hears of a file that cannot be compared. */
export async function compareEntries(
  run: Run,
  last: ArchiveReader,
  [earlier, later]: [EntriesByPath, EntriesByPath],
  onFailure: (path: string, error: unknown) => void,
): Promise<{ path: string; change: Change }[]> {
  const changes: { path: string; change: Change }[] = [];
  for (const [path, entry] of later) {
    const old = earlier.get(path);
    try {
      if (!old || !(await isSame(run, last, old, entry))) changes.push({ path, change: old ? "modified" : "added" });
    } catch (error) {
      onFailure(path, error);
    }
  }
  for (const path of earlier.keys()) if (!later.has(path)) changes.push({ path, change: "deleted" });
  return changes.sort((first, second) => (first.path < second.path ? -1 : 1));
}
