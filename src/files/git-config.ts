// A repository's own settings, with the files that they include. Those of the user and the system are not read.

import { homedir } from "node:os";
import { dirname, isAbsolute } from "node:path";
import { ArchiverError } from "../core/errors";
import { bytesToText, quoted } from "../core/text";
import { childPath } from "./disk";
import { parseConfig, type Setting } from "./git-config-syntax";
import type { GitFiles } from "./git-files";
import { composed, Glob } from "./glob";
import { withSlashes } from "./windows";

/** Git's own limit, which ends a circle of includes. */
const MOST_INCLUDE_DEPTH = 10;
const INCLUDE = /^include(?:if\.(.*))?\.path$/s;

export interface GitFolders {
  /** Holds the `HEAD` and index of one working tree. */
  own: string;
  /** Holds what all working trees of the repository share. */
  common: string;
  head: string;
}

export function pathFrom(folder: string, path: string): string {
  return isAbsolute(path) ? path : childPath(folder, path);
}

/** Git goes by HOME on Windows too. */
function homeFolder(): string {
  return process.env.HOME || homedir();
}

function matchesCondition(glob: string, subject: string): boolean {
  return new Glob(glob.replace(/\/$/, "/**")).matches(composed(subject), false);
}

export class GitConfig {
  readonly #files: GitFiles;
  readonly #folders: GitFolders;
  /** The last of each key, and the file that it is in. */
  readonly #settings = new Map<string, { value: string | undefined; file: string }>();
  #isTooDeep = false;

  constructor(files: GitFiles, folders: GitFolders) {
    this.#files = files;
    this.#folders = folders;
    this.#load(childPath(folders.common, "config"), 0);
    if (this.isOn("extensions.worktreeconfig")) this.#load(childPath(folders.own, "config.worktree"), 0);
  }

  text(key: string): string | undefined {
    return this.#settings.get(key)?.value;
  }

  isOn(key: string): boolean {
    return this.#settings.has(key) && /^(true|yes|on|-?0*[1-9]\d*)$/i.test(this.text(key) ?? "true");
  }

  /** A relative one starts from `folder`. */
  path(key: string, folder: string): string | undefined {
    const setting = this.#settings.get(key);
    return setting?.value ? this.#expand(setting.value, folder, setting.file) : undefined;
  }

  #expand(path: string, folder: string, file: string): string | undefined {
    if (path.startsWith("~/")) return childPath(homeFolder(), path.slice(2));
    if (!/^(~|%\(prefix\)\/)/.test(path)) return pathFrom(folder, path);
    this.#files.warn(file, `names ${quoted(path)}, which is not read; write that path in full`);
    return undefined;
  }

  #load(file: string, depth: number): void {
    if (depth > MOST_INCLUDE_DEPTH) {
      this.#isTooDeep = true;
      const reason = `lies more than ${MOST_INCLUDE_DEPTH} includes deep; remove the include that leads in a circle`;
      this.#files.fail(file, new ArchiverError("LIMIT_EXCEEDED", reason));
      return;
    }
    for (const { key, value } of this.#settingsIn(file)) {
      const include = INCLUDE.exec(key);
      if (!include) this.#settings.set(key, { value, file });
      else if (value && !this.#isTooDeep) this.#include(value, include[1], file, depth);
    }
  }

  #settingsIn(file: string): Setting[] {
    return this.#files.parsed(file, (bytes) => parseConfig(bytesToText(bytes))) ?? [];
  }

  #include(written: string, condition: string | undefined, file: string, depth: number): void {
    const holds = condition === undefined || this.#holds(condition, file);
    const path = holds === false ? undefined : this.#expand(written, dirname(file), file);
    if (path === undefined) return;
    if (holds) this.#load(path, depth + 1);
    else if (this.#settingsIn(path).some(({ key }) => key === "core.excludesfile" || INCLUDE.test(key)))
      this.#files.warn(path, "is included on a condition that is not evaluated; set core.excludesFile without one");
  }

  /** Undefined for a kind of condition that is not known here. */
  #holds(condition: string, file: string): boolean | undefined {
    const [, kind, glob] = /^(gitdir|gitdir\/i|onbranch):(.*)/s.exec(condition) ?? [];
    if (kind === undefined) return undefined;
    if (kind === "onbranch") {
      const branch = /^ref:\s*refs\/heads\/(.*)/.exec(this.#folders.head)?.[1];
      return branch !== undefined && matchesCondition(glob, branch);
    }
    const real = (path: string): string => withSlashes(this.#files.disk.realPath(path));
    const fold = (text: string): string => (kind === "gitdir" ? text : text.toLowerCase());
    const rooted = glob.replace(/^[~.](?=\/)/, (start) => real(start === "~" ? homeFolder() : dirname(file)));
    return matchesCondition(fold(isAbsolute(rooted) ? rooted : `**/${rooted}`), fold(real(this.#folders.own)));
  }
}
