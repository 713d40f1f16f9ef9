import type { Range } from "../../core/byte-source";
import { ByteReader, readVarints, unfoldSigned } from "../../core/bytes";
import { firstAtLeast } from "../../core/sorted";
import { bytesToText } from "../../core/text";
import { modeFromWindows } from "../../core/windows-modes";
import { indexHas } from "./content-columns";
import {
  type Content,
  DELTA,
  ENTRY_TYPES,
  type EntryType,
  type FilterPlace,
  type IndexEntry,
  MAX_ENTRIES,
  MAX_MODE,
  type Owner,
  PIECED,
} from "./entry";
import type { HashSums } from "./hashes";
import { type History, readHistory, readLaterHistory } from "./history";
import { readOwners } from "./owners";
import { type IndexSetting, readOldStorage, readStorage, type Storage } from "./storage";
import { readTimes, type Times } from "./times";

export const NO_CONTENT = -1;
const [FILE, DIRECTORY, SYMLINK, HARDLINK] = ENTRY_TYPES.keys();

/** For a hard link, `target` is the path of its original. */
export type EntryOutline = Pick<IndexEntry, "path" | "type" | "mode" | "modified" | "target"> & { size: number };

/** The columns that describe entries. They stay as they are when contents move. */
export interface EntryColumns {
  count: number;
  /** Names, types, modes, times and references. */
  leading: Uint8Array[];
  stamps: Uint8Array;
  owners: Uint8Array;
}

/**
 * A checked index. It stays in columns, and an entry becomes an object only when it is asked for:
 * most of the time to get one member would otherwise go into describing the others.
 */
export class ArchiveIndex {
  /** By entry. Not to be trusted. */
  readonly paths: string[] = [];
  /** By entry: the number of its content, or NO_CONTENT. */
  readonly contentNumbers: Int32Array;
  /** In the order in which they lie. */
  readonly filters: FilterPlace[];
  /** Of the codebook. Version 1 has just the one. */
  readonly parts: Range[];
  readonly entryColumns: EntryColumns;
  readonly #indexStart: number;
  readonly #types: Uint8Array;
  readonly #modes: Int32Array;
  readonly #storage: Storage;
  readonly #offsets: Float64Array;
  readonly #times: Times;
  /** By entry: what a symbolic link says, or the entry that a hard link is another name of. */
  readonly #targets = new Map<number, string | number>();
  readonly #entries: (IndexEntry | undefined)[];
  #numbersByPath: Map<string, number> | undefined;
  #history: History | undefined;
  readonly #owners: (Owner | undefined)[];
  readonly #firstContents: Int32Array;

  constructor(bytes: Uint8Array, setting: IndexSetting) {
    const index = new ByteReader(bytes);
    const count = index.varint(MAX_ENTRIES);
    const column = (): Uint8Array => index.bytes(index.varint());
    const leading = Array.from({ length: 5 }, column);
    const [nameColumn, types, modeColumn, times, referenceColumn] = leading;
    const names = bytesToText(nameColumn).split("\0", 2 * count + 2);
    // Whole numbers are far quicker than floating-point ones in code that has not been optimized yet.
    const modes = new Int32Array(readVarints(modeColumn, count, MAX_MODE));
    const references = new Int32Array(readVarints(referenceColumn, count, count));
    const storage = (setting.version > 1 ? readStorage : readOldStorage)(count, column, setting);
    // Further columns are for later releases to add; a reader passes over those it does not know.
    while (index.remaining > 0) column();
    if (types.length !== count) throw indexHas("the wrong number of types");
    if (modes.length !== count) throw indexHas("too few modes");
    this.#entries = new Array(count);
    this.#types = types;
    this.#modes = modes;
    this.#storage = storage;
    this.#indexStart = setting.end;
    this.parts = storage.parts;
    this.filters = storage.filters;
    this.#times = readTimes(times, count);
    this.#offsets = storage.offsets;
    const { stamps = new Uint8Array(0), owners = new Uint8Array(0) } = storage;
    this.entryColumns = { count, leading, stamps, owners };
    this.#owners = readOwners(owners, count);
    this.#firstContents = new Int32Array(storage.order?.length ?? 0);
    this.contentNumbers = this.#linkEntries(names, references);
    if (setting.version === 1) this.#mendWindowsModes();
  }

  /** Version 1.0 stored the modes that Node shows on Windows. The top folder's tells that an archive is from there. */
  #mendWindowsModes(): void {
    const modes = this.#modes;
    const isFromWindows = [0o666, 0o444].includes(modes[this.paths.indexOf("")]);
    modes.forEach((mode, number) => {
      const isFolder = this.#types[number] === DIRECTORY;
      if (isFromWindows || (isFolder && mode === 0o666)) modes[number] = modeFromWindows(mode, isFolder);
    });
  }

  get contentCount(): number {
    return this.#offsets.length;
  }

  content(number: number): Content {
    const { sizes, storedSizes, forms, parts, bases, isBase } = this.#storage.columns;
    const content: Content = {
      offset: this.#offsets[number],
      size: sizes[number],
      storedSize: storedSizes[number],
      form: forms[number],
      part: parts[number],
    };
    if (content.form === DELTA) content.base = this.content(bases[number]);
    if (isBase[number]) content.isBase = true;
    if (content.form === PIECED) content.pieceBytes = this.#storage.pieceBytes?.get(number);
    const hash = this.#storage.hashOf?.(number);
    if (hash !== undefined) content.hash = hash;
    return content;
  }

  hashOf(number: number): string | undefined {
    return this.#storage.hashOf?.(number);
  }

  offsetOf(number: number): number {
    return this.#offsets[number];
  }

  /** For each entry whose reference is 0, the number of its content. Not for version 1. */
  get firstContents(): Int32Array {
    return this.#firstContents;
  }

  /** Of the files whose contents have no hash; undefined if they are not recorded. */
  get sums(): HashSums | undefined {
    return this.#storage.sums;
  }

  ownerOf(number: number): Owner | undefined {
    return this.#owners[number];
  }

  /** For an entry that has one. */
  contentOf(number: number): Content {
    return this.content(this.contentNumbers[number]);
  }

  /** Of its contents, each counted once. */
  plainBytes(): number {
    return this.#storage.columns.sizes.reduce((sum, size) => sum + size, 0);
  }

  sizeOf(number: number): number {
    return this.#storage.columns.sizes[number];
  }

  /** With its pieces, if it has any. */
  storedSizeOf(number: number): number {
    return this.#storage.columns.storedSizes[number] + (this.#storage.pieceBytes?.get(number) ?? 0);
  }

  /** The number of the first content that starts at this offset or later; the count, if none does. */
  firstContentFrom(offset: number): number {
    return firstAtLeast(this.#offsets, offset);
  }

  typeOf(number: number): EntryType {
    return ENTRY_TYPES[this.#types[number]];
  }

  modeOf(number: number): number {
    return this.#modes[number];
  }

  timeOf(number: number): number {
    return this.#times.modified[number];
  }

  /** For a hard link, the number of the file that it is another name of; for any other entry, its own. */
  originalOf(number: number): number {
    return this.#types[number] === HARDLINK ? (this.#targets.get(number) as number) : number;
  }

  /** Of several entries with this path, the first. */
  numberOf(path: string): number | undefined {
    if (!this.#numbersByPath) {
      this.#numbersByPath = new Map();
      for (let number = this.paths.length - 1; number >= 0; number--)
        this.#numbersByPath.set(this.paths[number], number);
    }
    return this.#numbersByPath.get(path);
  }

  /** False if the entry's time is out of range and was clamped, or was spoilt by such a time before it. */
  hasTrueTime(number: number): boolean {
    return this.#times.isUntrue[number] === 0;
  }

  entries(): IndexEntry[] {
    return this.paths.map((_, number) => this.entry(number));
  }

  /** The same object each time. */
  entry(number: number): IndexEntry {
    let entry = this.#entries[number];
    if (entry) return entry;
    const contentNumber = this.contentNumbers[number];
    const target = this.#targets.get(number);
    entry = {
      path: this.paths[number],
      type: this.typeOf(number),
      mode: this.#modes[number],
      modified: this.#times.modified[number],
      owner: this.#owners[number],
      content: contentNumber === NO_CONTENT ? undefined : this.content(contentNumber),
    };
    if (typeof target === "string") entry.target = target;
    if (typeof target === "number") entry.original = this.entry(target);
    this.#entries[number] = entry;
    return entry;
  }

  /** What a listing shows. Unlike `entry`, it takes no longer for a file with a long chain of bases. */
  outline(number: number): EntryOutline {
    const contentNumber = this.contentNumbers[number];
    const target = this.#targets.get(number);
    return {
      path: this.paths[number],
      type: this.typeOf(number),
      size: contentNumber === NO_CONTENT ? 0 : this.#storage.columns.sizes[contentNumber],
      mode: this.#modes[number],
      modified: this.#times.modified[number],
      target: typeof target === "number" ? this.paths[target] : target,
    };
  }

  /** The entries that are not folders. */
  fileCount(): number {
    return this.#types.reduce((count, type) => count + Number(type !== DIRECTORY), 0);
  }

  /** Read only when it is asked for, so that opening a snapshot takes no longer when there are many. */
  history(): History {
    const { history, laterHistory } = this.#storage;
    if (this.#history) return this.#history;
    const read = history ? readHistory(history, this.#indexStart) : { earlier: [], time: 0 };
    this.#history = laterHistory ? readLaterHistory(read, laterHistory, this.#indexStart) : read;
    return this.#history;
  }

  /** By entry, as far as it goes; 0 for none. */
  stamps(): Float64Array {
    return readVarints(this.entryColumns.stamps, this.paths.length);
  }

  #linkEntries(names: string[], references: Int32Array): Int32Array {
    const { paths } = this;
    const types = this.#types;
    const contentNumbers = new Int32Array(types.length).fill(NO_CONTENT);
    let nameCount = 0;
    let referenceCount = 0;
    const { order } = this.#storage;
    let firstCount = 0;
    let latest = -1;
    for (let number = 0; number < types.length; number++) {
      const type = types[number];
      if (type > HARDLINK) throw indexHas("an entry of an unknown type");
      paths[number] = names[nameCount++];
      if (type === SYMLINK) this.#targets.set(number, names[nameCount++]);
      if (type !== FILE && type !== HARDLINK) continue;
      if (referenceCount === references.length) throw indexHas("too few references");
      const earlier = number - references[referenceCount++];
      if (types[earlier] !== FILE) throw indexHas("a reference that leads to no file");
      if (earlier === number) {
        latest += 1 + unfoldSigned(order?.[firstCount] ?? 0);
        this.#firstContents[firstCount++] = latest;
        if (latest < 0 || latest >= this.contentCount) throw indexHas("the wrong number of contents");
      }
      contentNumbers[number] = earlier === number ? latest : contentNumbers[earlier];
      if (type === HARDLINK) this.#targets.set(number, earlier);
    }
    if (referenceCount < references.length) throw indexHas("too many references");
    if (firstCount !== (order?.length ?? this.contentCount)) throw indexHas("the wrong number of contents");
    if (names.length !== nameCount + 1 || names[nameCount] !== "") throw indexHas("the wrong number of names");
    return contentNumbers;
  }
}
