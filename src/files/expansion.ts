// An operand that names no file and is a glob is expanded here, as the shells of Windows do not.

import type { ListedEntry } from "./disk";
import { childPath, type Disk, native } from "./disk";
import { hasVanished } from "./walk";
import { withSlashes } from "./windows";

const WILDCARDS = /[*?]|\[.+\]|\{.+\}/;
/** fast-glob drops names with these in them, so it gets private-use characters in their place. */
const AWKWARD = /[\n\r\u2028\u2029]/g;
const DISGUISED = /[\ue00a\ue00d\ue028\ue029]/g;

export type OnUnreadable = (folder: string, error: unknown) => void;

function disguise(name: string): string {
  return name.replace(AWKWARD, (character) => String.fromCharCode(0xe000 + (character.charCodeAt(0) & 0xff)));
}

function undisguise(disk: Disk, path: string): string {
  const plain = path.replace(DISGUISED, (character) => {
    const code = character.charCodeAt(0) & 0xff;
    return String.fromCharCode(code < 0x20 ? code : 0x2000 + code);
  });
  return plain === path || exists(disk, path) ? path : plain;
}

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

/** Our own listing keeps the bytes of a name that is not UTF-8. */
function fileSystemFor(disk: Disk, onUnreadable: OnUnreadable): object {
  const entriesOf = (folder: string): ListedEntry[] => {
    try {
      return disk.list(folder);
    } catch (error) {
      if (!hasVanished(disk, folder, "directory", error)) onUnreadable(folder, error);
      return [];
    }
  };
  return {
    lstatSync: (path: string) => disk.fs.lstatSync(native(undisguise(disk, path))),
    statSync: (path: string) => disk.fs.statSync(native(undisguise(disk, path))),
    readdirSync: (path: string) =>
      entriesOf(undisguise(disk, path)).map(({ name, kind }) => ({
        name: disguise(name),
        isFile: () => kind === "file",
        isDirectory: () => kind === "directory",
        isSymbolicLink: () => kind === "symlink",
      })),
  };
}

/** Sorted, and without dot files, as in a shell. A glob that matches nothing stays as it is. */
export async function expandOperand(disk: Disk, operand: string, onUnreadable: OnUnreadable): Promise<string[]> {
  if (!isGlobOperand(disk, operand)) return [operand];
  const slashed = withSlashes(operand);
  // The folders that exist as they are written are no part of the glob.
  const folders = [...slashed.matchAll(/\//g)].map(({ index }) => slashed.slice(0, index + 1));
  const start = folders.findLast((path) => exists(disk, path)) ?? "";
  const glob = disguise(slashed.slice(start.length))
    .replace(/^!|(?<!\\)[()|]/g, "\\$&")
    // fast-glob takes a folder with a "?" in it for a plain name.
    .replace(/(?<!\\)\?(?=.*\/)/g, "[^\u0001]");
  const { default: fastGlob } = await import("fast-glob");
  const found = fastGlob.sync(glob, {
    cwd: start || ".",
    fs: fileSystemFor(disk, onUnreadable),
    onlyFiles: false,
    followSymbolicLinks: !glob.includes("**"),
  });
  return found.length > 0 ? found.sort().map((path) => undisguise(disk, childPath(start, path))) : [operand];
}
