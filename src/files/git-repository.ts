// What git keeps on disk that bears on which files it ignores.

import { dirname } from "node:path";
import { bytesToText } from "../core/text";
import { childPath } from "./disk";
import { GitConfig, type GitFolders, pathFrom } from "./git-config";
import type { GitFiles } from "./git-files";
import { readTracked, type TrackedLookup } from "./git-tracked";
import { composed } from "./glob";

export const GIT_FOLDER = ".git";
const VALID_HEAD = /^(ref:\s*refs\/|[0-9a-f]{40})/i;

/** Git sets these when it makes a repository on a file system that takes several spellings for one name. */
export interface Spelling {
  ignoresCase: boolean;
  composesAccents: boolean;
}

export interface Repository {
  /** Its `core.excludesFile`, and then its `info/exclude`, which overrules that. */
  excludes: (Buffer | undefined)[];
  spelling: Spelling;
  tracked: TrackedLookup;
}

/** Its methods throw `RulesUnknown`. */
export class Repositories {
  readonly #files: GitFiles;
  /** By the top of the working tree: a list of operands may lead to one index many times. */
  readonly #known = new Map<string, Repository>();

  constructor(files: GitFiles) {
    this.#files = files;
  }

  /** Like git, this follows no link to one. */
  ignoreFileIn(folder: string): Buffer | undefined {
    const path = childPath(folder, ".gitignore");
    return this.#checked(path, this.#files.readInTree(path, this.#files.kindAt(path, false)));
  }

  /** The repository whose working tree has this folder for its top. */
  at(folder: string): Repository | undefined {
    const known = this.#known.get(folder);
    const gitFolders = known ? undefined : this.#gitFoldersOf(folder);
    if (gitFolders) this.#known.set(folder, this.#open(folder, gitFolders));
    return this.#known.get(folder);
  }

  /** As for git, a `.git` counts only if it leads to a `HEAD`, objects and references. */
  #gitFoldersOf(top: string): GitFolders | undefined {
    const dotGit = childPath(top, GIT_FOLDER);
    const kind = this.#files.kindAt(dotGit, true);
    // In a submodule or a second working tree, it is a file that names the real one.
    const own = kind === "directory" ? dotGit : pathIn(dotGit, this.#files.readInTree(dotGit, kind), "gitdir: ");
    if (own === undefined) return undefined;
    const head = this.#headIn(own);
    if (!VALID_HEAD.test(head)) return undefined;
    const commonFile = childPath(own, "commondir");
    const common = pathIn(commonFile, this.#files.read(commonFile), "") ?? own;
    const isWhole = ["objects", "refs"].every((name) => this.#files.kindAt(childPath(common, name), true));
    return isWhole ? { own, common, head } : undefined;
  }

  /** With `core.preferSymlinkRefs` it is a link to the branch, which need not exist as a file. */
  #headIn(gitFolder: string): string {
    const path = childPath(gitFolder, "HEAD");
    if (this.#files.kindAt(path, false) === "symlink") return `ref: ${this.#files.disk.readLink(path)}`;
    return this.#files.read(path)?.toString() ?? "";
  }

  #open(top: string, folders: GitFolders): Repository {
    const config = new GitConfig(this.#files, folders);
    const ignoresCase = config.isOn("core.ignorecase");
    const composesAccents = config.isOn("core.precomposeunicode");
    const fold = (path: string): string => {
      const accented = composesAccents ? composed(path) : path;
      return ignoresCase ? accented.toLowerCase() : accented;
    };
    const hash = config.text("extensions.objectformat") === "sha256" ? "sha256" : "sha1";
    const paths = [config.path("core.excludesfile", top), childPath(folders.common, "info/exclude")];
    return {
      excludes: paths.map((path) => (path === undefined ? undefined : this.#checked(path, this.#files.read(path)))),
      spelling: { ignoresCase, composesAccents },
      tracked: readTracked(this.#files, folders.own, hash, fold),
    };
  }

  #checked(path: string, rules: Buffer | undefined): Buffer | undefined {
    const fault = rules && faultOfRules(rules.toString("latin1"));
    if (fault) this.#files.warn(path, `${fault}, which git does not read either; save it as UTF-8 with LF or CRLF`);
    return rules;
  }
}

/** Where a file leads that holds one path, after `label`. */
function pathIn(file: string, bytes: Buffer | undefined, label: string): string | undefined {
  const text = bytes && bytesToText(bytes).replace(/[\r\n]+$/, "");
  if (!text?.startsWith(label) || text === label || text.includes("\0")) return undefined;
  return pathFrom(dirname(file), text.slice(label.length));
}

function faultOfRules(bytes: string): string | undefined {
  if (/^(\xff\xfe|\xfe\xff)/.test(bytes) || bytes.includes("\0")) return "has rules in UTF-16";
  if (/.\xef\xbb\xbf(?![#\r\n]|$)/s.test(bytes)) return "has a rule behind a second byte-order mark";
  return !bytes.includes("\n") && /\r[^\r]/.test(bytes) ? "has lines that end in CR alone" : undefined;
}
