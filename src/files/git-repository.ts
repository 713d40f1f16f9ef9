// What git keeps on disk that bears on which files it ignores.

import { dirname, isAbsolute } from "node:path";
import { bytesToText } from "../core/text";
import { childPath, type Disk } from "./disk";
import type { OnUnreadable } from "./expansion";
import { FileSource } from "./source";
import type { EntryKind } from "./stats";

export const GIT_FOLDER = ".git";

export interface Repository {
  /** Its `info/exclude`. */
  excludes: Buffer | undefined;
  ignoresCase: boolean;
}

export class GitFiles {
  readonly #disk: Disk;
  readonly #onUnreadable: OnUnreadable;
  readonly #unreadable = new Set<string>();

  constructor(disk: Disk, onUnreadable: OnUnreadable) {
    this.#disk = disk;
    this.#onUnreadable = onUnreadable;
  }

  /** Like git, this follows no link to one. */
  ignoreFileIn(folder: string): Buffer | undefined {
    return this.#read(childPath(folder, ".gitignore"), false);
  }

  /** The repository whose working tree has this folder for its top. */
  repositoryAt(folder: string): Repository | undefined {
    const dotGit = childPath(folder, GIT_FOLDER);
    const kind = this.#kindAt(dotGit, true);
    // In a submodule or a second working tree, it is a file that names the real one.
    const own = kind === "file" ? this.#pathIn(dotGit, "gitdir: ") : kind && dotGit;
    if (own === undefined || (kind !== "file" && !this.#kindAt(childPath(own, "HEAD"), false))) return undefined;
    const common = this.#pathIn(childPath(own, "commondir"), "") ?? own;
    return {
      excludes: this.#read(childPath(common, "info/exclude"), true),
      ignoresCase: setsIgnoreCase(this.#read(childPath(common, "config"), true)?.toString() ?? ""),
    };
  }

  /** Where a file leads that holds one path, after `label`. */
  #pathIn(file: string, label: string): string | undefined {
    const bytes = this.#read(file, true);
    const text = bytes && bytesToText(bytes);
    if (!text?.startsWith(label)) return undefined;
    const path = text.slice(label.length).trimEnd();
    return isAbsolute(path) ? path : childPath(dirname(file), path);
  }

  /** A folder that cannot be looked into is for the walk to report. */
  #kindAt(path: string, followsLink: boolean): EntryKind | undefined {
    try {
      return (followsLink ? this.#disk.stat(path) : this.#disk.lstat(path))?.kind;
    } catch {
      return undefined;
    }
  }

  #read(path: string, followsLink: boolean): Buffer | undefined {
    if (this.#kindAt(path, followsLink) !== "file" || this.#unreadable.has(path)) return undefined;
    let file: FileSource | undefined;
    try {
      file = FileSource.open(this.#disk, path, followsLink);
      return file.readAt(0, file.length);
    } catch (error) {
      this.#unreadable.add(path);
      this.#onUnreadable(path, error);
      return undefined;
    } finally {
      file?.close();
    }
  }
}

/** `core.ignoreCase`, which git sets when it makes a repository on a file system that folds names. */
function setsIgnoreCase(config: string): boolean {
  const coreSections = config.split(/^[ \t]*\[/m).filter((section) => /^core\]/i.test(section));
  const setting = [...coreSections.join("\n").matchAll(/^[ \t]*ignorecase\b[ \t]*(?:=[ \t]*"?(\w*))?/gim)].at(-1);
  return setting !== undefined && /^(true|yes|on|1)$/i.test(setting[1] ?? "true");
}
