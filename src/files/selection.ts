// Which files a job takes: what the patterns, git's ignore files and `--exclude-vcs` all let through.

import { invalidArgument } from "../core/errors";
import { both, type Chooser } from "./chooser";
import type { Disk } from "./disk";
import type { IgnoreFileListener } from "./git-files";
import type { Gitignore } from "./gitignore";
import { about } from "./io-errors";
import { readPatternList } from "./lists";
import { type GivenPattern, PatternRules } from "./pattern-rules";
import { isInVersionControl } from "./version-control";
import { withSlashes } from "./windows";

export type { Chooser };

export interface GlobOptions {
  /** Keep only what one of these matches. One that starts with `!` takes back those before it. */
  include?: readonly string[];
  /** Leave out what one of these matches. One that starts with `!` takes back those before it. */
  exclude?: readonly string[];
  /** Files of patterns that come before `exclude`, one a line. A line that starts with `#` is a comment. */
  excludeFrom?: readonly string[];
  /** Leave out what git ignores by a repository's own rules: never a tracked file, or `.git` itself. Not among an archive's members. */
  gitignore?: boolean;
  /** Leave out `.git`, and the like of other version control systems. */
  excludeVcs?: boolean;
}

const WITHOUT_VCS: Chooser = {
  chooses: (relative, isFolder) => !isInVersionControl(relative, isFolder),
  opens: (folder) => !isInVersionControl(folder, true),
};
const CHOOSES_NOTHING: Chooser = { chooses: () => false, opens: () => false };

function checkedList(complaint: string, list: readonly string[] = []): readonly string[] {
  if (Array.isArray(list) && list.every((text) => typeof text === "string" && text !== "")) return list;
  throw invalidArgument(`${complaint}, none of them empty`);
}

/** The choices of one job. */
export class Selection {
  /** As they were given, with the patterns from files first among those that exclude. */
  readonly rules: { include: string[]; exclude: string[]; excludeVcs: boolean; gitignore: boolean };
  readonly #disk: Disk;
  readonly #patterns: PatternRules;
  readonly #gitignore: Gitignore | undefined;

  static async of(
    options: GlobOptions & { signal?: AbortSignal },
    disk: Disk,
    listener: IgnoreFileListener,
  ): Promise<Selection> {
    const [include, exclude] = [options.include, options.exclude].map((list) =>
      checkedList("include and exclude take lists of patterns", list),
    );
    let listed: string[] = [];
    for (const path of checkedList("excludeFrom takes a list of paths", options.excludeFrom)) {
      const readInstead = (): Buffer | undefined => about(`${path}.hcz`, () => listener.readCompressed?.(path));
      listed = listed.concat(await readPatternList(disk, path, options.signal, readInstead));
    }
    const gitignore = options.gitignore
      ? await (await import("./gitignore")).Gitignore.load(disk, listener)
      : undefined;
    const rules = {
      include: [...include],
      exclude: listed.concat(exclude),
      excludeVcs: !!options.excludeVcs,
      gitignore: !!gitignore,
    };
    return new Selection(disk, PatternRules.of(include, exclude, listed), gitignore, rules);
  }

  private constructor(disk: Disk, patterns: PatternRules, gitignore: Gitignore | undefined, rules: Selection["rules"]) {
    this.rules = rules;
    this.#disk = disk;
    this.#patterns = patterns;
    this.#gitignore = gitignore;
  }

  /** The patterns that have matched nothing so far. */
  get unmatched(): GivenPattern[] {
    return this.#patterns.unmatched;
  }

  choosesNamedFile(path: string, alias: string): boolean {
    return (
      this.#patterns.choosesNamedFile(path, alias) &&
      !(this.rules.excludeVcs && isInVersionControl(withSlashes(path), false)) &&
      (this.#gitignore?.choosesNamedFile(path) ?? true)
    );
  }

  /**
   * A folder that is the only operand is not itself matched: `--pack app --exclude app` means `app/app`. Ignore
   * files are read only if the operand is a folder.
   */
  below(operand: string, isOneOfSeveral = false): Chooser {
    const byName = this.amongMembers(operand, isOneOfSeveral);
    if (!this.#gitignore || !this.#isFolder(operand)) return byName;
    return both(byName, this.#gitignore.below(operand, isOneOfSeveral));
  }

  /** Goes by names alone and reads nothing, as for the members of an archive or a tar. */
  amongMembers(operand: string, isOneOfSeveral = false): Chooser {
    const byPatterns = this.#patterns.below(operand, isOneOfSeveral);
    if (!this.rules.excludeVcs) return byPatterns;
    return isOneOfSeveral && !WITHOUT_VCS.opens(withSlashes(operand)) ? CHOOSES_NOTHING : both(byPatterns, WITHOUT_VCS);
  }

  #isFolder(path: string): boolean {
    try {
      return this.#disk.stat(path)?.kind === "directory";
    } catch {
      return false;
    }
  }
}
