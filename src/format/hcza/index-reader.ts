import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { ByteReader, readVarints } from "../../core/bytes";
import { WORD_BYTES } from "../../core/parity";
import { bytesToText } from "../../core/text";
import type { ContentColumns } from "./content-columns";
import { indexHas, readContentColumns, readOldContentColumns } from "./content-columns";
import {
  type Content,
  DELTA,
  ENTRY_TYPES,
  type EntryType,
  type FilterPlace,
  type IndexEntry,
  MAX_ARCHIVE_PARTS,
  MAX_ENTRIES,
  MAX_MODE,
} from "./entry";
import { MAX_FILTER_BYTES, MIN_FILTER_BYTES } from "./search-filter";
import { readTimes, type Times } from "./times";

export const NO_CONTENT = -1;
const [FILE, SYMLINK, HARDLINK] = (["file", "symlink", "hardlink"] as const).map((type) => ENTRY_TYPES.indexOf(type));

/** What the rest of the archive says. The contents and their filters must fill it from `start` to `end`. */
export interface IndexSetting {
  version: number;
  codebookLength: number;
  start: number;
  end: number;
}

function readPartLengths(column: Uint8Array, codebookLength: number): number[] {
  const lengths = [...readVarints(column, MAX_ARCHIVE_PARTS, MAX_CODEBOOK_BYTES)];
  if (lengths.length === 0) throw indexHas("no part of a codebook");
  if (lengths.reduce((sum, length) => sum + length) !== codebookLength)
    throw indexHas("parts that do not fill their space");
  return lengths;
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
  readonly filters: FilterPlace[] = [];
  /** The lengths of the codebook's parts. Version 1 has just the one. */
  readonly partLengths: number[];
  readonly #types: Uint8Array;
  readonly #modes: Int32Array;
  readonly #columns: ContentColumns;
  readonly #baseNumbers: Set<number>;
  readonly #filterLengths: Int32Array;
  readonly #offsets: Float64Array;
  readonly #times: Times;
  /** By entry: what a symbolic link says, or the entry that a hard link is another name of. */
  readonly #targets = new Map<number, string | number>();
  readonly #entries: (IndexEntry | undefined)[];

  constructor(bytes: Uint8Array, { version, codebookLength, start, end }: IndexSetting) {
    const index = new ByteReader(bytes);
    const count = index.varint(MAX_ENTRIES);
    const column = (): Uint8Array => index.bytes(index.varint());
    const names = bytesToText(column()).split("\0", 2 * count + 2);
    // Whole numbers are far quicker than floating-point ones in code that has not been optimized yet.
    const integers = (most: number): Int32Array => new Int32Array(readVarints(column(), count, most));
    const types = column();
    const modes = integers(MAX_MODE);
    const times = column();
    const references = integers(count);
    const sizes = readVarints(column(), 2 * count);
    const filterLengths = integers(MAX_FILTER_BYTES);
    if (sizes.length !== (version > 1 ? 1 : 2) * filterLengths.length)
      throw indexHas("sizes and filter lengths that do not pair up");
    this.partLengths = version > 1 ? readPartLengths(column(), codebookLength) : [codebookLength];
    this.#columns =
      version > 1 ? readContentColumns(sizes, column, this.partLengths.length) : readOldContentColumns(sizes);
    this.#baseNumbers = new Set(this.#columns.bases.values());
    // Further columns are for later releases to add; a reader passes over those it does not know.
    while (index.remaining > 0) column();
    if (types.length !== count) throw indexHas("the wrong number of types");
    if (modes.length !== count) throw indexHas("too few modes");
    this.#entries = new Array(count);
    this.#types = types;
    this.#modes = modes;
    this.#filterLengths = filterLengths;
    this.#times = readTimes(times, count);
    this.#offsets = this.#placeContents(start, end, version > 1 ? WORD_BYTES - 1 : 0);
    this.contentNumbers = this.#linkEntries(names, references);
  }

  get contentCount(): number {
    return this.#offsets.length;
  }

  content(number: number): Content {
    const { sizes, storedSizes, forms, parts, bases } = this.#columns;
    const content: Content = {
      offset: this.#offsets[number],
      size: sizes[number],
      storedSize: storedSizes[number],
      filterLength: this.#filterLengths[number],
      form: forms[number],
      part: parts[number],
    };
    if (content.form === DELTA) content.base = this.content(bases.get(number) as number);
    if (this.#baseNumbers.has(number)) content.isBase = true;
    return content;
  }

  /** The number of the first content that starts at this offset or later; the count, if none does. */
  firstContentFrom(offset: number): number {
    let [low, high] = [0, this.#offsets.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#offsets[middle] < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  typeOf(number: number): EntryType {
    return ENTRY_TYPES[this.#types[number]];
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
      content: contentNumber === NO_CONTENT ? undefined : this.content(contentNumber),
    };
    if (typeof target === "string") entry.target = target;
    if (typeof target === "number") entry.original = this.entry(target);
    this.#entries[number] = entry;
    return entry;
  }

  #placeContents(start: number, end: number, mostPadding: number): Float64Array {
    const { storedSizes } = this.#columns;
    const filterLengths = this.#filterLengths;
    const offsets = new Float64Array(filterLengths.length);
    let offset = start;
    let coveredFrom = start;
    for (let number = 0; number < offsets.length; number++) {
      const filterLength = filterLengths[number];
      offsets[number] = offset;
      offset += storedSizes[number] + filterLength;
      if (filterLength === 0) continue;
      if (filterLength < MIN_FILTER_BYTES) throw indexHas("a search filter that is too short");
      this.filters.push({ offset: offset - filterLength, length: filterLength, coveredFrom });
      coveredFrom = offset;
    }
    if (offset > end || offset < end - mostPadding) throw indexHas("contents that do not fill their space");
    return offsets;
  }

  #linkEntries(names: string[], references: Int32Array): Int32Array {
    const { paths } = this;
    const types = this.#types;
    const contentNumbers = new Int32Array(types.length).fill(NO_CONTENT);
    let nameCount = 0;
    let referenceCount = 0;
    let contentCount = 0;
    for (let number = 0; number < types.length; number++) {
      const type = types[number];
      if (type > HARDLINK) throw indexHas("an entry of an unknown type");
      paths[number] = names[nameCount++];
      if (type === SYMLINK) this.#targets.set(number, names[nameCount++]);
      if (type !== FILE && type !== HARDLINK) continue;
      if (referenceCount === references.length) throw indexHas("too few references");
      const earlier = number - references[referenceCount++];
      if (types[earlier] !== FILE) throw indexHas("a reference that leads to no file");
      contentNumbers[number] = earlier === number ? contentCount++ : contentNumbers[earlier];
      if (type === HARDLINK) this.#targets.set(number, earlier);
    }
    if (referenceCount < references.length) throw indexHas("too many references");
    if (contentCount !== this.contentCount) throw indexHas("the wrong number of contents");
    if (names.length !== nameCount + 1 || names[nameCount] !== "") throw indexHas("the wrong number of names");
    return contentNumbers;
  }
}
