// Entries whose bytes are in memory, with the folders that lead to them. It needs no Node.

import { asBuffer } from "../../core/buffers";
import { ArchiverError, invalidArgument } from "../../core/errors";
import { parentOf } from "../../core/paths";
import { quoted } from "../../core/text";
import type { IndexEntry } from "../../format/hcza/entry";
import { checkNames } from "../../format/hcza/index-writer";
import { mayLeadOutside } from "../../format/hcza/paths";
import { isPathTooLong, isTargetUnfit, madeUpFolder, NameCount } from "./names";
import type { OpenFile, Tree, TreeItem } from "./tree";

/** Whoever goes through a file can pause after each. */
const CHUNK_BYTES = 1 << 20;

class MemoryItem implements TreeItem, OpenFile {
  readonly entry: IndexEntry;
  readonly #bytes: Buffer;

  constructor(entry: IndexEntry, bytes: Uint8Array = new Uint8Array(0)) {
    this.entry = entry;
    this.#bytes = asBuffer(bytes);
  }

  get path(): string {
    return this.entry.path || ".";
  }

  get size(): number {
    return this.#bytes.length;
  }

  get length(): number {
    return this.#bytes.length;
  }

  open(): OpenFile {
    return this;
  }

  *chunks(): Generator<{ bytes: Uint8Array; isLast: boolean }> {
    for (let start = 0; start === 0 || start < this.length; start += CHUNK_BYTES)
      yield { bytes: this.readAt(start, CHUNK_BYTES), isLast: start + CHUNK_BYTES >= this.length };
  }

  readAt(offset: number, length: number): Buffer {
    return this.#bytes.subarray(offset, offset + length);
  }

  hasAt(offset: number, bytes: Uint8Array): boolean {
    return this.readAt(offset, bytes.length).equals(bytes);
  }

  close(): void {}
}

export class MemoryTree {
  /** By their paths with NUL for a slash, which sort as a walk goes. */
  readonly #items = new Map<string, MemoryItem>();
  readonly #names = new NameCount();

  /** Refuses what could not be unpacked again, before `read` is asked for the bytes. Those must not change afterwards. */
  async add(entry: IndexEntry, read?: () => Promise<Uint8Array>): Promise<void> {
    const { path, target } = entry;
    if (mayLeadOutside(path)) {
      const reason =
        'is no path inside an archive; give names with one / between them, none at the ends, and no "." or ".."';
      throw new ArchiverError("UNSAFE_PATH", reason, { path: path || '""' });
    }
    checkNames(entry);
    if (isPathTooLong(path))
      throw new ArchiverError("LIMIT_EXCEEDED", "its name is too long to be unpacked; shorten it", { path });
    if (target !== undefined && isTargetUnfit(target))
      throw invalidArgument("is a link whose target is empty or too long; give another", path);
    if (this.#items.has(keyOf(path))) throw invalidArgument("is given twice; give each path once", path);
    this.#set(new MemoryItem(entry, await read?.()));
  }

  finish(): Tree {
    for (const { entry } of this.#sorted()) this.#addFoldersAbove(entry);
    if (this.#items.size === 0) this.#set(new MemoryItem(madeUpFolder("", 0)));
    return this.#sorted();
  }

  #addFoldersAbove({ path, modified }: IndexEntry): void {
    for (let below = path; below !== ""; below = parentOf(below)) {
      const folder = parentOf(below);
      const type = this.#items.get(keyOf(folder))?.entry.type;
      if (type === "directory") return;
      if (type) {
        const reason = `its path goes through ${quoted(folder)}, which is no folder; rename one of them`;
        throw new ArchiverError("UNSAFE_PATH", reason, { path });
      }
      this.#set(new MemoryItem(madeUpFolder(folder, modified)));
    }
  }

  #set(item: MemoryItem): void {
    this.#names.add(item.entry.path);
    this.#items.set(keyOf(item.entry.path), item);
  }

  #sorted(): MemoryItem[] {
    return [...this.#items.keys()].sort().map((key) => this.#items.get(key) as MemoryItem);
  }
}

function keyOf(path: string): string {
  return path.replaceAll("/", "\0");
}
