// `--gitignore`. The library matches the patterns of one file; which files count, and which wins, is decided here.

import { basename, dirname } from "node:path";
import type { Ignore } from "ignore";
import { textToBytes } from "../core/text";
import { type Chooser, perFolder } from "./chooser";
import { childPath, type Disk, parentOf } from "./disk";
import { GIT_FOLDER, GitFiles, type IgnoreFileListener, type Repository } from "./git-repository";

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
  ignoresCase: boolean;
  /** No rule applies in git's own folder, which would not survive the loss of its `logs` or `*.pack`. */
  isInGitFolder?: boolean;
}

const NO_RULES: Scope = { layers: [], ignoresCase: false };
const IGNORED = undefined;

/** Git matches bytes, so patterns and names are given to the library with one character for each. */
function bytewise(name: string): string {
  return /[^\0-\x7f]/.test(name) ? textToBytes(name).toString("latin1") : name;
}

function ignores({ layers }: Scope, name: string, isFolder: boolean): boolean {
  if (name === GIT_FOLDER) return false;
  const ending = bytewise(name) + (isFolder ? "/" : "");
  for (const { matcher, prefix } of layers) {
    const { ignored, unignored } = matcher.test(prefix + ending);
    if (ignored || unignored) return ignored;
  }
  return false;
}

export class Gitignore {
  readonly #disk: Disk;
  readonly #files: GitFiles;
  readonly #newMatcher: MatcherFactory;
  /** For the folders of the files that are named, of which a list may hold many. */
  readonly #choosers = new Map<string, Chooser>();

  static async load(disk: Disk, listener: IgnoreFileListener): Promise<Gitignore> {
    return new Gitignore(disk, new GitFiles(disk, listener), (await import("ignore")).default);
  }

  private constructor(disk: Disk, files: GitFiles, newMatcher: MatcherFactory) {
    this.#disk = disk;
    this.#files = files;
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
    const scopeAt = perFolder(this.#scopeOfRoot(root, mayBeIgnored), (parent, relative) => {
      const name = relative.slice(relative.lastIndexOf("/") + 1);
      return parent && !ignores(parent, name, true) ? this.#enter(parent, childPath(root, relative), name) : IGNORED;
    });
    return {
      opens: (folder) => scopeAt(folder) !== IGNORED,
      chooses: (relative, isFolder) => {
        if (isFolder) return scopeAt(relative) !== IGNORED;
        const scope = scopeAt(parentOf(relative));
        return scope !== IGNORED && !ignores(scope, relative.slice(relative.lastIndexOf("/") + 1), false);
      },
    };
  }

  /** Ignore files above the root count as far up as the top of its repository, and not at all outside one. */
  #scopeOfRoot(root: string, mayBeIgnored: boolean): Scope | typeof IGNORED {
    const descent: string[] = [];
    let top = this.#disk.realPath(root);
    let repository = this.#files.repositoryAt(top);
    while (!repository) {
      if (top === dirname(top)) return this.#withFileIn(root, NO_RULES);
      descent.unshift(top);
      top = dirname(top);
      repository = this.#files.repositoryAt(top);
    }
    let scope = this.#withFileIn(top, this.#scopeOf(repository));
    for (const folder of descent) {
      if (mayBeIgnored && ignores(scope, basename(folder), true)) return IGNORED;
      scope = this.#enter(scope, folder, basename(folder));
    }
    return scope;
  }

  /** A repository within another has only its own rules. */
  #enter(parent: Scope, folder: string, name: string): Scope {
    if (parent.isInGitFolder || name === GIT_FOLDER) return { ...NO_RULES, isInGitFolder: true };
    const repository = this.#files.repositoryAt(folder);
    if (repository) return this.#withFileIn(folder, this.#scopeOf(repository));
    const { ignoresCase } = parent;
    const layers = parent.layers.map((layer) => this.#descend(layer, name, ignoresCase));
    return this.#withFileIn(folder, { layers, ignoresCase });
  }

  /** A matcher ignores all within a folder that it ignores, so it must be told when it has been overruled. */
  #descend({ matcher, prefix: above }: Layer, name: string, ignoreCase: boolean): Layer {
    const prefix = `${above}${bytewise(name)}/`;
    if (!matcher.test(prefix).ignored) return { matcher, prefix };
    const takingBack = `!/${prefix.replace(/[\\*?[]/g, "\\$&")}`;
    return { matcher: this.#newMatcher({ ignoreCase }).add([matcher, takingBack]), prefix };
  }

  #scopeOf({ excludes, ignoresCase }: Repository): Scope {
    return this.#withRules(excludes, { layers: [], ignoresCase });
  }

  #withFileIn(folder: string, scope: Scope): Scope {
    return this.#withRules(this.#files.ignoreFileIn(folder), scope);
  }

  #withRules(file: Buffer | undefined, scope: Scope): Scope {
    if (file === undefined) return scope;
    const rules = file.toString("latin1").replace(/^\xef\xbb\xbf/, "");
    const matcher = this.#newMatcher({ ignoreCase: scope.ignoresCase }).add(rules);
    return { ...scope, layers: [{ matcher, prefix: "" }, ...scope.layers] };
  }
}
