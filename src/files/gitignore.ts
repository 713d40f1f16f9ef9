// `--gitignore`. The library matches the patterns of one file; which files count, and which wins, is decided here.

import { basename, dirname } from "node:path";
import type { Ignore } from "ignore";
import { bytesToText, textToBytes } from "../core/text";
import { type Chooser, perFolder } from "./chooser";
import { childPath, type Disk, parentOf } from "./disk";
import { GitFiles, type IgnoreFileListener, RulesUnknown } from "./git-files";
import { GIT_FOLDER, Repositories, type Repository, type Spelling } from "./git-repository";
import type { TrackedKind, TrackedLookup } from "./git-tracked";
import { composed } from "./glob";

type MatcherFactory = (options: { ignoreCase: boolean }) => Ignore;

/** One ignore file, as seen from a folder in its reach. */
interface Layer {
  matcher: Ignore;
  /** From the file's folder to that one: empty, or with a slash at its end. */
  prefix: string;
}

/** The rules for what lies directly in one folder. */
interface Scope {
  /** The first that has a say decides. */
  layers: Layer[];
  spelling: Spelling;
  /** The indexes that track something here, each with the way from its top. A repository may track files in another. */
  indexes: { tracked: TrackedLookup; prefix: string }[];
  /** A rule names this folder or one above it, so only what is tracked is chosen. */
  isIgnored?: boolean;
  /** No rule applies in git's own folder, which would not survive the loss of its `logs` or `*.pack`. */
  isInGitFolder?: boolean;
  /** The folder, here or above, that a sparse index lists in place of its files. Any of them may be tracked. */
  sparseFolder?: string;
}

const NO_RULES: Scope = { layers: [], spelling: { ignoresCase: false, composesAccents: false }, indexes: [] };
/** In place of the scope of a folder in which nothing is chosen. */
const CLOSED = undefined;
const SPARSE =
  "is outside the sparse checkout, where git's index does not say which files are tracked, so ignored ones are taken too; run `git sparse-checkout reapply`, or use --exclude";

/** Git matches bytes, so patterns and names are given to the library with one character for each. */
function bytewise(text: string, { composesAccents }: Spelling): string {
  return /[^\0-\x7f]/.test(text) ? textToBytes(composesAccents ? composed(text) : text).toString("latin1") : text;
}

function isNamedByRule({ layers, spelling, isIgnored }: Scope, name: string, isFolder: boolean): boolean {
  if (isIgnored) return true;
  if (name === GIT_FOLDER) return false;
  const ending = bytewise(name, spelling) + (isFolder ? "/" : "");
  for (const { matcher, prefix } of layers) {
    const { ignored, unignored } = matcher.test(prefix + ending);
    if (ignored || unignored) return ignored;
  }
  return false;
}

function trackedKinds({ indexes }: Scope, name: string, isFolder: boolean): TrackedKind[] {
  return indexes.flatMap(({ tracked, prefix }) => tracked(prefix + name, isFolder) ?? []);
}

function closedIfUnknown(scopeOf: () => Scope | typeof CLOSED): Scope | typeof CLOSED {
  try {
    return scopeOf();
  } catch (error) {
    if (error instanceof RulesUnknown) return CLOSED;
    throw error;
  }
}

export class Gitignore {
  readonly #files: GitFiles;
  readonly #repositories: Repositories;
  readonly #newMatcher: MatcherFactory;
  /** For the folders of the files that are named, of which a list may hold many. */
  readonly #choosers = new Map<string, Chooser>();

  static async load(disk: Disk, listener: IgnoreFileListener): Promise<Gitignore> {
    return new Gitignore(new GitFiles(disk, listener), (await import("ignore")).default);
  }

  private constructor(files: GitFiles, newMatcher: MatcherFactory) {
    this.#files = files;
    this.#repositories = new Repositories(files);
    this.#newMatcher = newMatcher;
  }

  choosesNamedFile(path: string): boolean {
    const folder = dirname(path);
    const chooser = this.#choosers.get(folder) ?? this.below(folder, true);
    this.#choosers.set(folder, chooser);
    return chooser.chooses(basename(path), false);
  }

  /** Unless `mayBeIgnored`, the rules apply to what is in `root`, and not to it or the folders above. */
  below(root: string, mayBeIgnored: boolean): Chooser {
    const nameOf = (relative: string): string => relative.slice(relative.lastIndexOf("/") + 1);
    const top = closedIfUnknown(() => this.#scopeOfRoot(root, mayBeIgnored));
    const scopeAt = perFolder(top, (parent, relative) =>
      closedIfUnknown(() => parent && this.#enter(parent, childPath(root, relative), nameOf(relative), true)),
    );
    return {
      opens: (folder) => scopeAt(folder) !== CLOSED,
      chooses: (relative, isFolder) => {
        if (isFolder) return scopeAt(relative) !== CLOSED;
        const scope = scopeAt(parentOf(relative));
        const name = nameOf(relative);
        return scope !== CLOSED && (!this.#ignores(scope, name, false) || trackedKinds(scope, name, false).length > 0);
      },
    };
  }

  #ignores(scope: Scope, name: string, isFolder: boolean): boolean {
    if (!isNamedByRule(scope, name, isFolder)) return false;
    if (scope.sparseFolder === undefined) return true;
    this.#files.warn(scope.sparseFolder, SPARSE);
    return false;
  }

  /** Ignore files above the root count as far up as the top of its repository, and not at all outside one. */
  #scopeOfRoot(root: string, mayBeIgnored: boolean): Scope | typeof CLOSED {
    const descent: string[] = [];
    let top = this.#files.disk.realPath(root);
    let repository = this.#repositories.at(top);
    while (!repository) {
      if (top === dirname(top)) return this.#withFileIn(root, NO_RULES);
      descent.unshift(top);
      top = dirname(top);
      repository = this.#repositories.at(top);
    }
    let scope: Scope | typeof CLOSED = this.#scopeOfTop(top, repository, []);
    for (const folder of descent) scope &&= this.#enter(scope, folder, basename(folder), mayBeIgnored);
    return scope;
  }

  #enter(parent: Scope, folder: string, name: string, mayBeIgnored: boolean): Scope | typeof CLOSED {
    const kinds = trackedKinds(parent, name, true);
    const isIgnored = mayBeIgnored && this.#ignores(parent, name, true);
    if (isIgnored && kinds.length === 0) return CLOSED;
    if (parent.isInGitFolder || name === GIT_FOLDER) return { ...NO_RULES, isInGitFolder: true };
    const indexes = parent.indexes
      .filter(({ tracked, prefix }) => tracked(prefix + name, true) === "folder")
      .map(({ tracked, prefix }) => ({ tracked, prefix: `${prefix}${name}/` }));
    const repository = !isIgnored || kinds.includes("submodule") ? this.#repositories.at(folder) : undefined;
    if (repository) return this.#scopeOfTop(folder, repository, indexes);
    const { spelling } = parent;
    const sparseFolder = kinds.includes("sparse folder") ? folder : parent.sparseFolder;
    if (isIgnored) return { layers: [], spelling, indexes, sparseFolder, isIgnored };
    const layers = parent.layers.map((layer) => this.#descend(layer, name, spelling));
    return this.#withFileIn(folder, { layers, spelling, indexes, sparseFolder });
  }

  /** A matcher ignores all within a folder that it ignores, so it must be told when it has been overruled. */
  #descend({ matcher, prefix: above }: Layer, name: string, spelling: Spelling): Layer {
    const prefix = `${above}${bytewise(name, spelling)}/`;
    if (!matcher.test(prefix).ignored) return { matcher, prefix };
    const takingBack = `!/${prefix.replace(/[\\*?[]/g, "\\$&")}`;
    return { matcher: this.#newMatcher({ ignoreCase: spelling.ignoresCase }).add([matcher, takingBack]), prefix };
  }

  /** A repository within another has only its own rules. */
  #scopeOfTop(top: string, { excludes, spelling, tracked }: Repository, outerIndexes: Scope["indexes"]): Scope {
    let scope: Scope = { layers: [], spelling, indexes: [{ tracked, prefix: "" }, ...outerIndexes] };
    for (const file of excludes) scope = this.#withRules(file, scope);
    return this.#withFileIn(top, scope);
  }

  #withFileIn(folder: string, scope: Scope): Scope {
    return this.#withRules(this.#repositories.ignoreFileIn(folder), scope);
  }

  #withRules(file: Buffer | undefined, scope: Scope): Scope {
    if (file === undefined) return scope;
    const rules = bytewise(bytesToText(file).replace(/^\ufeff/, ""), scope.spelling);
    const matcher = this.#newMatcher({ ignoreCase: scope.spelling.ignoresCase }).add(rules);
    return { ...scope, layers: [{ matcher, prefix: "" }, ...scope.layers] };
  }
}
