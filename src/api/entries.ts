// An archive's members as a caller sees them.

import { ArchiverError } from "../core/errors";
import type { Content } from "../format/hcza/entry";
import { type ArchiveIndex, NO_CONTENT } from "../format/hcza/index-reader";

export interface ArchiveEntry {
  /** As the archive states it: check it before using it as a path on disk. */
  path: string;
  type: "file" | "directory" | "symlink" | "hardlink";
  /** In bytes; 0 for a folder or a symbolic link. */
  size: number;
  mode: number;
  modified: Date;
  /** What a symbolic link says, or the path of the file that a hard link is another name of. */
  target?: string;
}

/** @internal */
export class Members {
  /** Of all entries but the top folder. */
  readonly numbers: number[];
  readonly #index: ArchiveIndex;

  constructor(index: ArchiveIndex) {
    this.#index = index;
    this.numbers = [...index.paths.keys()].filter((number) => index.paths[number] !== "");
  }

  describe(number: number): ArchiveEntry {
    const { path, type, size, mode, modified, target } = this.#index.outline(number);
    return { path, type, size, mode, modified: new Date(Math.floor(modified / 1000)), target };
  }

  /** Of several with one path, the first. */
  contentAt(path: string): Content {
    const index = this.#index;
    const contentNumber = index.contentNumbers[path === "" ? -1 : (index.numberOf(path) ?? -1)] ?? NO_CONTENT;
    if (contentNumber !== NO_CONTENT) return index.content(contentNumber);
    throw new ArchiverError("NOT_FOUND", "is not a file in this archive; see its `entries`");
  }
}
