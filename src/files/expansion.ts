// An operand that names no file and is a glob is expanded here, as the shells of Windows do not.

import { expandBraces } from "./braces";
import { childPath, type Disk, type ListedEntry } from "./disk";
import { ANY_DEPTH, composed, type GlobPart, type NameGlob, partsOf } from "./glob";
import { leadsNowhere } from "./nowhere";
import { withSlashes } from "./windows";

const WILDCARDS = /[*?]|\[.+\]|\{.+\}/s;

export type OnUnreadable = (folder: string, error: unknown) => void;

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

/** The folders that exist as they are written are no part of the glob. */
function splitAtGlob(disk: Disk, path: string): [start: string, glob: string] {
  const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1));
  const start = folders.findLast((folder) => exists(disk, folder)) ?? "";
  return [start, path.slice(start.length)];
}

/** Finds what globs match. Each folder is listed, or reported, once. */
class Finder {
  readonly #disk: Disk;
  readonly #onUnreadable: OnUnreadable;
  readonly #listings = new Map<string, ListedEntry[]>();

  constructor(disk: Disk, onUnreadable: OnUnreadable) {
    this.#disk = disk;
    this.#onUnreadable = onUnreadable;
  }

  find(path: string): string[] {
    if (exists(this.#disk, path)) return [path];
    const [start, glob] = splitAtGlob(this.#disk, path);
    const parts = partsOf(glob.replace(/\/+(?=\/|$)/g, ""));
    if (parts.at(-1) === ANY_DEPTH) parts.push(...partsOf("*"));
    // A search at any depth would find a file again through each link to its folder.
    const followsLinks = !parts.includes(ANY_DEPTH);
    let found = [start];
    for (const [index, part] of parts.entries()) {
      const isLast = index === parts.length - 1;
      if (part === ANY_DEPTH) found = this.#withFoldersBelow(found);
      else found = found.flatMap((folder) => this.#matchesIn(folder, part, isLast || followsLinks));
      if (part !== ANY_DEPTH && (!isLast || glob.endsWith("/"))) found = found.filter((path) => this.#isFolder(path));
    }
    return found;
  }

  #matchesIn(folder: string, glob: NameGlob, takesLinks: boolean): string[] {
    const spelled = glob.literal === undefined ? undefined : childPath(folder, glob.literal);
    if (spelled !== undefined && exists(this.#disk, spelled)) return [spelled];
    return this.#list(folder)
      .filter(({ name, kind }) => (takesLinks || kind !== "symlink") && (glob.startsWithDot || !name.startsWith(".")))
      .filter(({ name }) => glob.matches(composed(name)))
      .map(({ name }) => childPath(folder, name));
  }

  #withFoldersBelow(tops: string[]): string[] {
    const folders = new Set(tops);
    for (const folder of folders)
      for (const { name, kind } of this.#list(folder))
        if (kind === "directory" && !name.startsWith(".")) folders.add(childPath(folder, name));
    return [...folders];
  }

  /** What may not be looked at counts as one, so that trying to list it reports the cause. */
  #isFolder(path: string): boolean {
    try {
      return this.#disk.stat(path)?.kind === "directory";
    } catch (error) {
      return !leadsNowhere(error);
    }
  }

  #list(folder: string): ListedEntry[] {
    let entries = this.#listings.get(folder);
    try {
      entries ??= this.#disk.list(folder || ".");
    } catch (error) {
      entries = [];
      if (!leadsNowhere(error)) this.#onUnreadable(folder || ".", error);
    }
    this.#listings.set(folder, entries);
    return entries;
  }
}

/** The names that a glob spells out, each at its depth. */
function namesIn(glob: string): string {
  const nameOf = (part: GlobPart): string | undefined => (part === ANY_DEPTH ? undefined : part.literal);
  return partsOf(glob).map(nameOf).join("/");
}

/**
 * Sorted, and without dot files, as in a shell. A glob that matches nothing stays as it is, and so does a choice in
 * braces that spells out a missing name: the job then fails on it. `*.{jpg,png}` spells out none.
 */
export async function expandOperand(disk: Disk, operand: string, onUnreadable: OnUnreadable): Promise<string[]> {
  if (!isGlobOperand(disk, operand)) return [operand];
  const [start, glob] = splitAtGlob(disk, withSlashes(operand));
  const finder = new Finder(disk, onUnreadable);
  const choices = expandBraces(glob).map((text) => ({ text, names: namesIn(text), found: finder.find(start + text) }));
  const namesFound = new Set(choices.filter(({ found }) => found.length > 0).map(({ names }) => names));
  if (namesFound.size === 0) return [operand];
  const paths = choices.flatMap(({ text, names, found }) => (namesFound.has(names) ? found : [start + text]));
  return [...new Set(paths)].sort();
}
