// One pattern of `--include` or `--exclude`.

import { basename, isAbsolute, resolve } from "node:path";
import { invalidArgument } from "../core/errors";
import { escapeRegExp, quoted } from "../core/text";
import { childPath } from "./disk";
import { withSlashes } from "./windows";

const GLOB_SYNTAX = /[*?[{(!\\]/;
const ANY_DEPTH = "**";
/** The flag lets a wildcard match a line break. Paths have slashes here on every system. */
const GLOB_OPTIONS = { dot: true, posix: true, strictSlashes: true, nonegate: true, windows: false, flags: "s" };

type GlobEngine = typeof import("micromatch");

export interface PathTest {
  matches(relative: string, isFolder: boolean): boolean;
  /** Whether the pattern's first parts lead into this folder, and more follow. */
  leadsInto(folder: string): boolean;
}

/** With slashes, and without what starts it at the top or ends it as a folder. */
function barePath(path: string): string {
  return withSlashes(path)
    .replace(/^(\.?\/)+|^\.$|\/+$/g, "")
    .replace(/\/(\.?\/)+/g, "/");
}

/** The engine takes a while to load, and plain names do not need it. */
export async function globEngineFor(texts: readonly string[]): Promise<GlobEngine | undefined> {
  return texts.some((text) => GLOB_SYNTAX.test(barePath(text))) ? (await import("micromatch")).default : undefined;
}

function expandBraces(text: string, engine: GlobEngine): string[] {
  try {
    return text.includes("{") ? engine.braces(text, { expand: true, keepEscaping: true, keepQuotes: true }) : [text];
  } catch {
    throw invalidArgument(`the braces in ${quoted(text)} stand for too many names; use * or ? in their place`);
  }
}

/** It matches as a glob, and as plain text too. */
export class Pattern {
  /** With a slash it matches a whole path; without one, a name at any depth. */
  readonly #isPath: boolean;
  /** Whether it can match below any folder. */
  readonly isAtAnyDepth: boolean;
  readonly #isAbsolute: boolean;
  readonly #plain: string;
  readonly #globs: RegExp[];
  /** Of those that end in `/**`, which cover the folder as well as what is in it. */
  readonly #folderGlobs: RegExp[];
  /** For the plain text and each glob: a matcher for each part between slashes. */
  readonly #partLists: (RegExp | typeof ANY_DEPTH)[][];

  constructor(text: string, engine: GlobEngine | undefined) {
    const plain = barePath(text);
    const globs = engine && GLOB_SYNTAX.test(plain) ? expandBraces(plain, engine) : [];
    const compile = (glob: string): RegExp => (glob && engine ? engine.makeRe(glob, GLOB_OPTIONS as object) : /^$/);
    this.#plain = plain;
    this.#isAbsolute = isAbsolute(text);
    this.#isPath = barePath(`x${text}`).includes("/");
    this.isAtAnyDepth = !this.#isPath || globs.some((glob) => glob.startsWith(`${ANY_DEPTH}/`));
    this.#globs = globs.map(compile);
    this.#folderGlobs = globs
      .filter((glob) => glob.endsWith(`/${ANY_DEPTH}`))
      .map((glob) => compile(glob.slice(0, -3)));
    this.#partLists = [
      plain.split("/").map((part) => new RegExp(`^${escapeRegExp(part)}$`)),
      ...globs.map((glob) => glob.split("/").map((part) => (part === ANY_DEPTH ? part : compile(part)))),
    ];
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
    if (this.#matches(basename(operand), false)) return true;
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
    const test = (glob: RegExp): boolean => glob.test(path);
    return path === this.#plain || this.#globs.some(test) || (isFolder && this.#folderGlobs.some(test));
  }

  #leadsInto(folder: string): boolean {
    const names = folder.split("/");
    return this.#partLists.some((parts) => {
      for (const [depth, name] of names.entries()) {
        const part = parts[depth];
        if (part === ANY_DEPTH) return depth > 0;
        if (!part?.test(name)) return false;
      }
      return parts.length > names.length;
    });
  }
}
