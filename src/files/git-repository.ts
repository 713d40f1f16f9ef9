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

/** Hears, once, of each ignore file whose rules are missing from the choice. */
export interface IgnoreFileListener {
  onUnreadable: OnUnreadable;
  /** It is saved in a form that git makes no sense of either. */
  onMisread(path: string, reason: string): void;
}

export class GitFiles {
  readonly #disk: Disk;
  readonly #listener: IgnoreFileListener;
  readonly #unreadable = new Set<string>();
  readonly #misread = new Set<string>();

  constructor(disk: Disk, listener: IgnoreFileListener) {
    this.#disk = disk;
    this.#listener = listener;
  }

  /** Like git, this follows no link to one. */
  ignoreFileIn(folder: string): Buffer | undefined {
    return this.#readRules(childPath(folder, ".gitignore"), false);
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
      excludes: this.#readRules(childPath(common, "info/exclude"), true),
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

  #readRules(path: string, followsLink: boolean): Buffer | undefined {
    const rules = this.#read(path, followsLink);
    const fault = rules && faultOfRules(rules.toString("latin1"));
    if (fault && !this.#misread.has(path)) {
      this.#misread.add(path);
      this.#listener.onMisread(path, `${fault}, which git does not read either; save it as UTF-8 with LF or CRLF`);
    }
    return rules;
  }

  #read(path: string, followsLink: boolean): Buffer | undefined {
    if (this.#kindAt(path, followsLink) !== "file" || this.#unreadable.has(path)) return undefined;
    let file: FileSource | undefined;
    try {
      file = FileSource.open(this.#disk, path, followsLink);
      return file.readAt(0, file.length);
    } catch (error) {
      this.#unreadable.add(path);
      this.#listener.onUnreadable(path, error);
      return undefined;
    } finally {
      file?.close();
    }
  }
}

function faultOfRules(bytes: string): string | undefined {
  if (/^(\xff\xfe|\xfe\xff)/.test(bytes) || bytes.includes("\0\n")) return "has rules in UTF-16";
  return !bytes.includes("\n") && /\r[^\r]/.test(bytes) ? "has lines that end in CR alone" : undefined;
}

/** `core.ignoreCase`, which git sets when it makes a repository on a file system that folds names. */
function setsIgnoreCase(config: string): boolean {
  const coreSections = config.split(/^[ \t]*\[/m).filter((section) => /^core\]/i.test(section));
  const setting = [...coreSections.join("\n").matchAll(/^[ \t]*ignorecase\b[ \t]*(?:=[ \t]*"?(\w*))?/gim)].at(-1);
  return setting !== undefined && /^(true|yes|on|1)$/i.test(setting[1] ?? "true");
}
