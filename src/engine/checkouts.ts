// A `.hcz` file inside the store of a version control system breaks it: git takes `refs/heads/main.hcz` for a branch.

import { basename } from "node:path";
import { counted, printable } from "../core/text";
import { perFolder } from "../files/chooser";
import { childPath, type Disk, parentOf } from "../files/disk";
import { isInVersionControl } from "../files/version-control";
import { withSlashes } from "../files/windows";
import type { Input } from "./inputs";
import type { Job } from "./job";

/** Above an operand, a folder with a plain name such as `CVS` is more likely to be something else. */
const BELOW_HIDDEN_STORE = /\/\.(git|hg|svn|bzr|jj|pijul)(\/|$)/;

/** A bare repository has any name. */
function holdsGitStore(disk: Disk, folder: string): boolean {
  try {
    return ["HEAD", "refs", "objects"].every((name) => disk.lstat(childPath(folder, name)) !== undefined);
  } catch {
    return false;
  }
}

/** For a folder that a walk meets. */
export function isStore(disk: Disk, folder: string): boolean {
  return isInVersionControl(basename(folder), true) || holdsGitStore(disk, folder);
}

/** For a folder that is an operand, or that holds one. */
export function liesInStore(disk: Disk, folder: string): boolean {
  return isStore(disk, folder) || BELOW_HIDDEN_STORE.test(withSlashes(disk.realPath(folder)));
}

export function warnOfSkippedStores(job: Job, paths: string[]): void {
  if (paths.length === 0) return;
  const others = paths.length > 1 ? ` and ${counted(paths.length - 1, "other path")}` : "";
  const reason = `left ${printable(paths[0])}${others} alone, as .hcz files there would break version control; --include-vcs writes them`;
  job.warn("VERSION_CONTROL", undefined, reason);
}

/** For files that were restored where they lie. */
export function warnOfFilesLeftInStores(job: Job, inputs: Input[]): void {
  const { disk } = job;
  const testsByRoot = new Map<string, (folder: string) => boolean>();
  const isLeft = ({ root, relative, origin, path }: Input): boolean => {
    if (origin !== "walk" && origin !== "named") return false;
    const isInStore =
      testsByRoot.get(root) ??
      perFolder(liesInStore(disk, root), (above, folder) => above || isStore(disk, childPath(root, folder)));
    testsByRoot.set(root, isInStore);
    return isInStore(parentOf(relative)) && disk.lstat(path) !== undefined;
  };
  const left = inputs.filter(isLeft);
  if (left.length === 0) return;
  const reason = `left ${counted(left.length, ".hcz file")} inside version control folders (such as ${printable(left[0].path)}), where they can break it; -d --rm removes them`;
  job.warn("VERSION_CONTROL", undefined, reason);
}
