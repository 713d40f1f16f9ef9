// A stamp tells the next update that files need not be read. The tree makes them. To keep the index small, only a large
// file has its own; the others share their folder's.

import { parentOf } from "../../core/paths";
import type { Tree, TreeItem } from "../write/tree";

const OWN_STAMP_BYTES = 1 << 20;
export const NO_STAMP = 0;

/** The path of the entry whose stamp vouches for this file. */
export function stampHolderOf({ entry, size }: TreeItem): string {
  return size >= OWN_STAMP_BYTES ? entry.path : parentOf(entry.path);
}

/** The file that was read may not be the one that was listed, and that one may come back with its stamp unchanged. */
export function withdrawFalseStamps(tree: Tree): void {
  const holders = new Set(tree.filter((item) => item.wasAnotherWhenRead).map(stampHolderOf));
  for (const { entry } of tree) if (entry.stamp && holders.has(entry.path)) entry.stamp = NO_STAMP;
}
