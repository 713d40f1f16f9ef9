// One pattern of `--include` or `--exclude`.

import { basename, isAbsolute, resolve } from "node:path";
import { expandBraces } from "./braces";
import { childPath } from "./disk";
import { ANY_DEPTH, composed, Glob } from "./glob";
import { withSlashes } from "./windows";

const GLOB_SYNTAX = /[*?[{\\]/;

/** Its paths must be composed. */
export interface PathTest {
  matches(relative: string, isFolder: boolean): boolean;
  /** Whether the pattern's first parts lead into this folder, and more follow. */
  leadsInto(folder: string): boolean;
}

/** Composed, with slashes, and without what starts it at the top or ends it as a folder. */
function barePath(path: string): string {
  return composed(withSlashes(path))
    .replace(/^(\.?\/)+|^\.$|\/+$/g, "")
    .replace(/\/(\.?\/)+/g, "/");
}

/** It matches as a glob, and as plain text too. */
export class Pattern {
  /** With a slash it matches a whole path; without one, a name at any depth. */
  readonly #isPath: boolean;
  /** Whether it can match below any folder. */
  readonly isAtAnyDepth: boolean;
  readonly #isAbsolute: boolean;
  readonly #plain: string;
  readonly #globs: Glob[];

  constructor(text: string) {
    const plain = barePath(text);
    const globs = GLOB_SYNTAX.test(plain) ? expandBraces(plain).map(barePath) : [];
    this.#plain = plain;
    this.#isAbsolute = isAbsolute(text);
    this.#isPath = barePath(`x${text}`).includes("/");
    this.isAtAnyDepth = !this.#isPath || globs.some((glob) => glob.startsWith(`${ANY_DEPTH}/`));
    this.#globs = globs.map((glob) => new Glob(glob));
  }

  /** For the paths below a folder or archive, which it matches as they are and as they were typed. */
  below(operand: string): PathTest {
    if (!this.#isPath) {
      return {
        matches: (relative, isFolder) => this.#matches(relative.slice(relative.lastIndexOf("/") + 1), isFolder),
        leadsInto: () => false,
      };
    }
    const starts = this.#startsFor(operand);
    const spellings = (relative: string): string[] =>
      relative === "" ? starts : [relative, ...starts.map((start) => childPath(start, relative))];
    return {
      matches: (relative, isFolder) => spellings(relative).some((path) => this.#matches(path, isFolder)),
      leadsInto: (folder) => spellings(folder).some((path) => this.#leadsInto(path)),
    };
  }

  /** Whether it matches all of a folder's path, as that was typed. */
  matchesNamedFolder(operand: string): boolean {
    return this.#spellingsOf(operand).some((path) => /[^./]/.test(path) && this.#matches(path, true));
  }

  /** Whether it matches a file's name, its path as typed, or a folder that this path starts with. */
  matchesNamedFile(operand: string): boolean {
    if (this.#matches(composed(basename(operand)), false)) return true;
    const coversByFolder = isAbsolute(operand) ? this.#isAbsolute : !this.#isBareGlob;
    return this.#spellingsOf(operand).some((path) => {
      const folders = [...path.matchAll(/(?<!\.)\//g)].map(({ index }) => path.slice(0, index));
      return this.#matches(path, false) || (coversByFolder && folders.some((folder) => this.#matches(folder, true)));
    });
  }

  /** What may stand before a path below this operand. */
  #startsFor(operand: string): string[] {
    // `*/tmp` means the second level, and does not spell out the operand.
    if (/^(\*\*\/)*\*(\/|$)/.test(this.#plain)) return [];
    // `**/build/**` must not take all that lies below some `build` on the way to the operand.
    return this.isAtAnyDepth ? [basename(barePath(operand))] : this.#spellingsOf(operand);
  }

  /** `*.d` is about names, and not about the folders on the way to an operand. */
  get #isBareGlob(): boolean {
    return this.isAtAnyDepth && this.#globs.length > 0;
  }

  #spellingsOf(operand: string): string[] {
    return (this.#isAbsolute ? [operand, resolve(operand)] : [operand]).map(barePath);
  }

  #matches(path: string, isFolder: boolean): boolean {
    return path === this.#plain || this.#globs.some((glob) => glob.matches(path, isFolder));
  }

  #leadsInto(folder: string): boolean {
    return this.#plain.startsWith(`${folder}/`) || this.#globs.some((glob) => glob.leadsInto(folder));
  }
}
