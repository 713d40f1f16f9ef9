// A run never replaces what it wrote itself. Two of its outputs may have one name, or names that the
// file system takes for one, as most do with `A.log` and `a.log` on Windows and macOS.

import type { Disk } from "./disk";
import { foldedName } from "./identity";
import { withSlashes } from "./windows";

/** The names that one job has given to outputs, in the order in which those are written. */
export class OutputNames {
  readonly #disk: Disk;
  /** By folded name. Nearly all stand alone, and a list for each would double the memory. */
  readonly #paths = new Map<string, string | string[]>();
  readonly #listings = new Map<string, Set<string>>();

  constructor(disk: Disk) {
    this.#disk = disk;
  }

  /** Returns how many earlier names may be the same as this one: its rivals. */
  claim(path: string): number {
    const key = foldedName(path);
    const earlier = this.#paths.get(key);
    if (earlier === undefined) {
      this.#paths.set(key, path);
      return 0;
    }
    const group = typeof earlier === "string" ? [earlier] : earlier;
    this.#paths.set(key, group);
    return group.push(path) - 1;
  }

  /**
   * For a path that exists: the earlier output that it leads to, if any. Those must have been written
   * by now. Without `rivalCount`, all claims so far count.
   */
  earlierOutputAt(path: string, rivalCount?: number): string | undefined {
    const rivals = [this.#paths.get(foldedName(path)) ?? []].flat().slice(0, rivalCount);
    return rivals.find((rival) => this.#disk.lstat(rival) !== undefined && !this.#areApart(rival, path));
  }

  /** By the listings, since such file systems often have no inode numbers, or one for each spelling. */
  #areApart(first: string, second: string): boolean {
    const otherParts = withSlashes(second).split("/");
    let folder = /^\/*/.exec(withSlashes(first))?.[0] ?? "";
    for (const [depth, part] of withSlashes(first).split("/").entries()) {
      if (part !== otherParts[depth] && this.#listsBoth(folder || ".", [part, otherParts[depth]])) return true;
      if (part !== "") folder += `${part}/`;
    }
    return false;
  }

  #listsBoth(folder: string, names: string[]): boolean {
    const areListed = (): boolean => names.every((name) => this.#listings.get(folder)?.has(name));
    if (areListed()) return true;
    this.#listings.set(folder, new Set(this.#disk.list(folder).map(({ name }) => name)));
    return areListed();
  }
}
