// Files with the same bytes, of which only the first is stored.

import { Digester } from "../../core/digester";
import type { Run } from "../../core/run";
import { loadSha256 } from "../../platform/sha256";
import { isFile, type OpenFile, type TreeItem, unlessStopped, withFile } from "./tree";

/** Only after `loadSha256`. */
export async function digestOf(run: Run, file: OpenFile): Promise<string> {
  const digester = new Digester();
  for (const { bytes, isLast } of file.chunks()) {
    digester.add(bytes, isLast);
    if (!isLast) await run.pause();
  }
  return digester.end();
}

/**
 * Gives those that have a twin their `digest`. Each name of a hard-linked file is read too: an inode number alone never
 * decides what a name restores to.
 */
export async function findTwins(run: Run, items: TreeItem[]): Promise<void> {
  const files = items.filter((item) => isFile(item) && !item.kept);
  const sizeCounts = new Map<number, number>();
  for (const { size } of files) sizeCounts.set(size, (sizeCounts.get(size) ?? 0) + 1);
  const firstByDigest = new Map<string, TreeItem>();
  await loadSha256();
  for (const [index, file] of files.entries()) {
    if (sizeCounts.get(file.size) === 1) continue;
    run.progress("comparing", index / files.length);
    try {
      const digest = await withFile(file.open(), (opened) => digestOf(run, opened));
      const first = firstByDigest.get(digest);
      if (first) file.digest = first.digest ??= digest;
      else firstByDigest.set(digest, file);
    } catch (error) {
      // It is reported when it is packed.
      unlessStopped(error);
    }
    await run.pause();
  }
}

/** For each file that looks the same as an earlier one, the first of those. */
export function twinsAmong(items: TreeItem[]): Map<TreeItem, TreeItem> {
  const firstByDigest = new Map<string, TreeItem>();
  const firsts = new Map<TreeItem, TreeItem>();
  for (const item of items) {
    if (item.digest === undefined) continue;
    const first = firstByDigest.get(item.digest);
    if (first) firsts.set(item, first);
    else firstByDigest.set(item.digest, item);
  }
  return firsts;
}

/** The files whose contents are to be stored. */
export function distinctFiles(items: TreeItem[], twins = twinsAmong(items)): TreeItem[] {
  return items.filter((item) => isFile(item) && !item.kept && !twins.has(item));
}
