// `--include` and `--exclude`. fast-glob drops odd names when it reads a disk, so it is given our own
// listing instead, with each character that it trips over swapped for a private-use one.

import { escapeRegExp } from "../core/text";
import { parentOf } from "./disk";

const AWKWARD_IN_NAMES = /[\n\r\\\u2028\u2029\udc80-\udcff]/gu;
/** In a pattern a backslash is an escape, so only a doubled one stands for itself. */
const AWKWARD_IN_PATTERNS = /\\\\|[\n\r\u2028\u2029\udc80-\udcff]/gu;
const GLOB_SYNTAX = /[*?[{(!\\]/;
const ROOT = "/listing";

export interface GlobOptions {
  /** Keep only what one of these matches. */
  include?: readonly string[];
  /** Leave out what one of these matches. */
  exclude?: readonly string[];
}

function disguise(character: string): string {
  return String.fromCharCode(0xe000 + (character.charCodeAt(0) & 0xfff));
}

/**
 * Decides on each of `paths`, which are relative. A pattern with no slash matches a name at any
 * depth; one that matches a folder covers all in it; and any pattern also matches as plain text.
 * A pattern may match a path under its `alias` instead.
 */
export async function globFilter(
  paths: () => string[],
  { include = [], exclude = [] }: GlobOptions,
): Promise<(path: string, alias?: string) => boolean> {
  const isIncluded = include.length > 0 ? await matcher(paths, include) : (): boolean => true;
  const isExcluded = exclude.length > 0 ? await matcher(paths, exclude) : (): boolean => false;
  const either = (matches: (path: string) => boolean, path: string, alias?: string): boolean =>
    matches(path) || (alias !== undefined && matches(alias));
  return (path, alias) => either(isIncluded, path, alias) && !either(isExcluded, path, alias);
}

async function matcher(paths: () => string[], patterns: readonly string[]): Promise<(path: string) => boolean> {
  const trimmed = patterns.map((pattern) => pattern.replace(/(?<=.)\/+$/, ""));
  const unanchored = (pattern: string): string => pattern.replace(/^(\.?\/)+/, "");
  const literals = trimmed.map(
    (pattern) => (pattern.includes("/") ? "^" : "(?:^|/)") + escapeRegExp(unanchored(pattern)),
  );
  const coveredLiterally = new RegExp(`(?:${literals.join("|")})(?:/|$)`);
  const globs = trimmed
    .filter((pattern) => GLOB_SYNTAX.test(pattern))
    .map((pattern) =>
      (pattern.includes("/") ? unanchored(pattern) : `**/${pattern}`).replace(AWKWARD_IN_PATTERNS, disguise),
    );
  if (globs.length === 0) return (path) => coveredLiterally.test(path);
  const matched = await resolveGlobs(paths(), globs);
  return (path) => {
    for (let covering = path.replace(AWKWARD_IN_NAMES, disguise); covering !== ""; covering = parentOf(covering))
      if (matched.has(covering)) return true;
    return coveredLiterally.test(path);
  };
}

async function resolveGlobs(paths: string[], globs: string[]): Promise<Set<string>> {
  const children = new Map<string, Set<string>>();
  for (const path of paths) {
    const parts = path.replace(AWKWARD_IN_NAMES, disguise).split("/");
    // An archive may hold such paths; they would send the listing round in circles.
    if (parts.some((part) => part === "" || part === "." || part === "..")) continue;
    let directory = ROOT;
    for (const part of parts) {
      children.set(directory, (children.get(directory) ?? new Set<string>()).add(part));
      directory += `/${part}`;
    }
  }
  const listedPath = (path: string): string => path.replaceAll("\\", "/").replace(/^[A-Za-z]:/, "");
  const describe = (path: string, name = ""): object => {
    const no = (): boolean => false;
    const isDirectory = (): boolean => children.has(path);
    const isFile = (): boolean => !children.has(path);
    return {
      name,
      isDirectory,
      isFile,
      isSymbolicLink: no,
      isBlockDevice: no,
      isCharacterDevice: no,
      isFIFO: no,
      isSocket: no,
    };
  };
  const listing = {
    lstatSync: (path: string) => describe(listedPath(path)),
    readdirSync: (path: string) =>
      [...(children.get(listedPath(path)) ?? [])].map((name) => describe(`${listedPath(path)}/${name}`, name)),
  };
  const { default: fastGlob } = await import("fast-glob");
  return new Set(
    fastGlob.sync(globs, { cwd: ROOT, fs: listing as never, dot: true, onlyFiles: false, followSymbolicLinks: false }),
  );
}
