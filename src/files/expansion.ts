// An operand that names no file and is a glob is expanded here, as the shells of Windows do not.

import { childPath, type Disk } from "./disk";
import { withSlashes } from "./windows";

const WILDCARDS = /[*?]|\[.+\]|\{.+\}/;

function exists(disk: Disk, path: string): boolean {
  try {
    return disk.lstat(path) !== undefined;
  } catch {
    return false;
  }
}

export function isGlobOperand(disk: Disk, operand: string): boolean {
  return WILDCARDS.test(operand) && !exists(disk, operand);
}

/** As in a shell: sorted, without dot files, and a glob that matches nothing stays as it is. */
export async function expandOperand(disk: Disk, operand: string): Promise<string[]> {
  if (!isGlobOperand(disk, operand)) return [operand];
  const slashed = withSlashes(operand);
  // The folders that exist as they are written, such as "Program Files (x86)", are no part of the glob.
  const start =
    [...slashed.matchAll(/\//g)]
      .map(({ index }) => slashed.slice(0, index + 1))
      .findLast((path) => exists(disk, path)) ?? "";
  // fast-glob takes a folder with a "?" in it for a plain name.
  const glob = slashed.slice(start.length).replace(/(?<!\\)\?(?!\()(?=.*\/)/g, "[^\u0001]");
  const { default: fastGlob } = await import("fast-glob");
  const found = fastGlob.sync(glob, {
    cwd: start || ".",
    fs: disk.fs as never,
    onlyFiles: false,
    followSymbolicLinks: !glob.includes("**"),
  });
  return found.length > 0 ? found.sort().map((path) => childPath(start, path)) : [operand];
}
