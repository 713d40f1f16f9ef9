// Reading git's files, and saying once of each why it could not be used.

import { ArchiverError } from "../core/errors";
import type { Disk } from "./disk";
import type { OnUnreadable } from "./expansion";
import { leadsNowhere } from "./nowhere";
import { FileSource } from "./source";
import type { EntryKind } from "./stats";

/** Hears, once, of each file whose say is missing from the choice. */
export interface IgnoreFileListener {
  onUnreadable: OnUnreadable;
  /** It can be read, and yet may not do what its author meant. */
  onMisread(path: string, reason: string): void;
  /**
   * The decoded contents of `path + ".hcz"`, or undefined if there is none. Throws if that cannot be decoded.
   * It is asked for a file of rules that is absent, as an earlier run may have compressed and removed that.
   */
  readCompressed?(path: string): Buffer | undefined;
}

/** A file with a say exists only compressed, and cannot be decoded. It has been reported. */
export class RulesUnknown extends Error {}

export class GitFiles {
  readonly disk: Disk;
  readonly #listener: IgnoreFileListener;
  readonly #unreadable = new Set<string>();
  readonly #warned = new Set<string>();

  constructor(disk: Disk, listener: IgnoreFileListener) {
    this.disk = disk;
    this.#listener = listener;
  }

  /** For a name in the working tree. A folder there that cannot be looked into is for the walk to report. */
  kindAt(path: string, followsLink: boolean): EntryKind | undefined {
    try {
      return (followsLink ? this.disk.stat(path) : this.disk.lstat(path))?.kind;
    } catch {
      return undefined;
    }
  }

  /** For a name in the working tree, of the kind that `kindAt` gave. */
  readInTree(path: string, kind: EntryKind | undefined): Buffer | undefined {
    if (kind === undefined) return this.#readCompressed(path);
    return kind === "file" ? this.read(path) : undefined;
  }

  /** Undefined if it is absent, is a device such as `/dev/null`, or has been reported. */
  read(path: string): Buffer | undefined {
    if (this.#unreadable.has(path)) return undefined;
    let file: FileSource | undefined;
    try {
      const kind = this.disk.stat(path)?.kind;
      if (kind === "special") return undefined;
      file = kind && FileSource.open(this.disk, path, true);
      if (file) return file.readAt(0, file.length);
    } catch (error) {
      if (!leadsNowhere(error)) this.fail(path, error);
      return undefined;
    } finally {
      file?.close();
    }
    return this.#readCompressed(path);
  }

  /** What `parse` makes of a file. If it refuses the bytes, that is reported. */
  parsed<Result>(path: string, parse: (bytes: Buffer) => Result): Result | undefined {
    const bytes = this.read(path);
    try {
      return bytes && parse(bytes);
    } catch (error) {
      if (!(error instanceof ArchiverError)) throw error;
      this.fail(path, error);
      return undefined;
    }
  }

  fail(path: string, error: unknown): void {
    if (this.#unreadable.has(path)) return;
    this.#unreadable.add(path);
    this.#listener.onUnreadable(path, error);
  }

  warn(path: string, reason: string): void {
    if (this.#warned.has(path)) return;
    this.#warned.add(path);
    this.#listener.onMisread(path, reason);
  }

  #readCompressed(path: string): Buffer | undefined {
    try {
      return this.#listener.readCompressed?.(path);
    } catch (error) {
      this.fail(`${path}.hcz`, error);
      throw new RulesUnknown();
    }
  }
}
