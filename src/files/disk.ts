import nodeFs from "node:fs";
import { resolve } from "node:path";
import { bytesToText, textToBytes } from "../core/text";
import { Refusals } from "./refusals";
import type { Source } from "./source";
import { type EntryKind, exactStats, kindOf, type Stats } from "./stats";
import { IS_WINDOWS, withSlashes } from "./windows";

type Call =
  | "chmodSync"
  | "closeSync"
  | "createReadStream"
  | "fchmodSync"
  | "fchownSync"
  | "fstatSync"
  | "fsync"
  | "fsyncSync"
  | "futimesSync"
  | "linkSync"
  | "lstatSync"
  | "lutimesSync"
  | "mkdirSync"
  | "openSync"
  | "readdirSync"
  | "readlinkSync"
  | "readSync"
  | "renameSync"
  | "statSync"
  | "symlinkSync"
  | "unlinkSync"
  | "writeSync";

/** `node:fs`, or an object that behaves like it, such as the `fs` of memfs. */
export type FileSystem = Record<Call, (...args: never[]) => unknown>;

export interface ListedEntry {
  name: string;
  kind: EntryKind;
}

const EXACTLY = { bigint: true } as const;
const EXACTLY_IF_PRESENT = { bigint: true, throwIfNoEntry: false } as const;

/** A path as `fs` takes it: as bytes if it is not valid UTF-8. */
export function native(path: string): string | Buffer {
  return path.isWellFormed() ? path : textToBytes(path);
}

/** Unlike `path.join`, this leaves ".." alone: after a link it does not mean the parent in the text. */
export function childPath(directory: string, name: string): string {
  const needsNoSlash = directory === "" || directory.endsWith("/") || (IS_WINDOWS && /\\$|^[a-z]:$/i.test(directory));
  return needsNoSlash ? directory + name : `${directory}/${name}`;
}

export { parentOf } from "../core/paths";

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** A file system, and the calls on it that need more than a path converted. */
export class Disk {
  readonly fs: Pick<typeof nodeFs, Call>;
  readonly refusals = new Refusals();
  /** The archives and codebooks that were read with the help of their parity. */
  readonly repairedPaths = new Set<string>();
  /** By path, the pipes that were opened to see what they hold. They cannot be opened again. */
  readonly begunStreams = new Map<string, Source>();

  constructor(fs: FileSystem = nodeFs) {
    this.fs = fs as Pick<typeof nodeFs, Call>;
  }

  /** Worker threads can reach only the real one. */
  get isReal(): boolean {
    return this.fs === nodeFs;
  }

  /** Undefined if nothing has this name. */
  lstat(path: string): Stats | undefined {
    const given = this.fs.lstatSync(native(path), EXACTLY_IF_PRESENT);
    return given && exactStats(given);
  }

  /** Follows links. Undefined if nothing is there. */
  stat(path: string): Stats | undefined {
    const given = this.fs.statSync(native(path), EXACTLY_IF_PRESENT);
    return given && exactStats(given);
  }

  /** Follows links, and throws if nothing is there. */
  statExisting(path: string): Stats {
    return exactStats(this.fs.statSync(native(path), EXACTLY));
  }

  fstat(fd: number): Stats {
    return exactStats(this.fs.fstatSync(fd, EXACTLY));
  }

  /** Absolute, and free of links if the file system can tell. */
  realPath(path: string): string {
    try {
      return String((this.fs as typeof nodeFs).realpathSync(native(path)));
    } catch {
      return resolve(path);
    }
  }

  /** Sorted by name, so that no result depends on the order on disk. */
  list(directory: string): ListedEntry[] {
    const listed = this.#listWithKinds(directory) ?? this.#listNames(directory);
    // Windows lists every reparse point as a link, though most are files and folders that a cloud drive keeps.
    const isSure = ({ kind }: ListedEntry): boolean => kind === "file" || kind === "directory";
    for (const entry of listed) if (!isSure(entry)) entry.kind = this.#kindAt(childPath(directory, entry.name));
    return listed.sort((first, second) => (first.name < second.name ? -1 : 1));
  }

  /**
   * Much the faster way, but it loses the bytes of a name that is not UTF-8. And where the file system
   * gives no kinds, Node looks each one up, and fails the whole folder for one entry that has just gone.
   */
  #listWithKinds(directory: string): ListedEntry[] | undefined {
    try {
      const entries = this.fs.readdirSync(native(directory), { withFileTypes: true });
      if (entries.some(({ name }) => name.includes("\ufffd"))) return undefined;
      return entries.map((entry) => ({ name: entry.name, kind: kindOf(entry) }));
    } catch {
      return undefined;
    }
  }

  #listNames(directory: string): ListedEntry[] {
    const names = this.fs.readdirSync(native(directory), { encoding: "buffer" });
    return names.map((name) => ({ name: bytesToText(name), kind: "special" }));
  }

  /** What cannot be looked at counts as a file, so that trying to read it reports the cause. */
  #kindAt(path: string): EntryKind {
    try {
      return this.lstat(path)?.kind ?? "file";
    } catch {
      return "file";
    }
  }

  /** A caller's file system need not. */
  get canRemoveFolders(): boolean {
    return typeof (this.fs as Partial<typeof nodeFs>).rmdirSync === "function";
  }

  /** It must be empty. */
  removeFolder(path: string): void {
    (this.fs as Partial<typeof nodeFs>).rmdirSync?.(native(path));
  }

  readLink(path: string): string {
    return withSlashes(bytesToText(this.fs.readlinkSync(native(path), { encoding: "buffer" })));
  }

  /** Returns the part of `buffer` that it filled: all, unless the file ends first. */
  readInto(fd: number, offset: number, buffer: Buffer): Buffer {
    let filled = 0;
    for (let count = 1; count > 0 && filled < buffer.length; filled += count) {
      count = this.fs.readSync(fd, buffer, filled, buffer.length - filled, offset + filled);
    }
    return buffer.subarray(0, filled);
  }

  /** With an `offset`, the descriptor's own position is neither used nor moved. */
  writeAll(fd: number, bytes: Uint8Array, offset?: number): void {
    for (let written = 0; written < bytes.length; ) {
      try {
        const position = offset === undefined ? undefined : offset + written;
        written += this.fs.writeSync(fd, bytes, written, bytes.length - written, position);
      } catch (error) {
        if (errnoOf(error) !== "EAGAIN") throw error;
        // Whoever shares this pipe has made it non-blocking: wait for the reader to catch up.
        sleep(1);
      }
    }
  }
}
