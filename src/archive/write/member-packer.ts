// Stores the files of a tree, identical ones once, while the tree may be changing. A file whose twin or base proves to
// have changed or gone is left for another pass.

import type { NativeBook } from "../../codebook/native-book";
import type { Content, IndexEntry } from "../../format/hcza/entry";
import { contentKey, DELTA, mayBuildOn, storableTime } from "../../format/hcza/entry";
import { deservesHash, HashSums, isSummed } from "../../format/hcza/hashes";
import { withdrawFalseStamps } from "../history/stamps";
import { type EncodedMember, isGrowingArchive, type MemberSettings } from "./encode-member";
import type { FileOrder, Packing } from "./packing";
import type { PieceSetting } from "./piece-encoder";
import { PieceStock } from "./piece-stock";
import type { PlannedFile } from "./plan";
import { isFile, type Tree, type TreeItem, withFile } from "./tree";
import { distinctFiles, twinsAmong } from "./twins";
import type { ArchiveWriter } from "./writer";

/** Less than this is decoded so quickly that search filters would not earn their space. */
const MIN_FILTERED_BYTES = 24 << 20;
/** Brotli's best saves a tenth, and takes about a second for each megabyte. A little binary data is worth that. */
const MOST_CAREFULLY_PACKED_BINARY = 8 << 20;

/** What each pass relies on. The last stores each file by itself, so that no change to the tree can keep a run going. */
const PASSES = [
  { usesTwins: true, usesBases: true },
  { usesTwins: true, usesBases: false },
  { usesTwins: false, usesBases: false },
];

function settingsFor({ level: { best, fast }, store }: Packing, plan: PlannedFile[], head: Uint8Array): MemberSettings {
  const distinctBytes = plan.reduce((sum, { item }) => sum + item.size, 0);
  const binaryBytes = plan.reduce((sum, { item, isText }) => sum + (isText ? 0 : item.size), 0);
  return {
    method: { best, fast, bestForBinary: !fast && binaryBytes <= MOST_CAREFULLY_PACKED_BINARY },
    makesFilters: !best && !fast && distinctBytes >= MIN_FILTERED_BYTES,
    archiveHead: store.isStream ? head : undefined,
  };
}

export class MemberPacker {
  readonly #packing: Packing;
  readonly #writer: ArchiveWriter;
  readonly #book: NativeBook;
  readonly #settings: MemberSettings;
  /** For twins too, which have that of the first of them. */
  readonly #plans = new Map<TreeItem, PlannedFile>();
  readonly #stock: PieceStock;
  /** Of the files that are stored now, and not of those that are kept. */
  readonly sums = new HashSums();
  /** Of the bytes that were stored, for the files that others depend on. */
  readonly #storedDigests = new Map<TreeItem, string>();
  /** By inode and content. */
  readonly #firstNames = new Map<string, IndexEntry>();
  readonly #entries: IndexEntry[] = [];
  /** They go last: packing changes the order of entries, which must not change the one that readers take for a path. */
  readonly #shadowedEntries: IndexEntry[] = [];

  constructor(
    packing: Packing,
    writer: ArchiveWriter,
    book: NativeBook,
    plan: PlannedFile[],
    stock = new PieceStock(),
  ) {
    this.#stock = stock;
    this.#packing = packing;
    this.#writer = writer;
    this.#book = book;
    this.#settings = settingsFor(packing, plan, writer.head);
    for (const file of plan) this.#plans.set(file.item, file);
  }

  /** Returns the index. */
  async pack(tree: Tree): Promise<IndexEntry[]> {
    for (const [twin, first] of twinsAmong(tree)) this.#plans.set(twin, this.#plans.get(first) as PlannedFile);
    // Whoever goes through the archive in order then loads each part once.
    let waiting = tree.toSorted((first, second) => this.#partOf(first) - this.#partOf(second));
    for (const pass of PASSES) if (waiting.length > 0) waiting = await this.#runPass(waiting, pass);
    withdrawFalseStamps(tree);
    return this.#entries.concat(this.#shadowedEntries);
  }

  /** Returns the items that are left for the next. */
  async #runPass(items: TreeItem[], { usesTwins, usesBases }: (typeof PASSES)[number]): Promise<TreeItem[]> {
    const twins = twinsAmong(usesTwins ? items : []);
    const files = distinctFiles(items, twins).map(
      (item): FileOrder => (usesBases ? (this.#plans.get(item) as PlannedFile) : { item, part: this.#partOf(item) }),
    );
    const withoutBase = await this.#storeContents(files, twins.values());
    const leftOver: TreeItem[] = [];
    for (const item of items) {
      const twin = twins.get(item);
      if (twin ? !(await this.#mayShare(item, twin)) : withoutBase.has(item)) leftOver.push(item);
      else this.#addEntry(item, twin);
    }
    return leftOver;
  }

  /** Returns the files that were coded against other bytes than their base was stored with. */
  async #storeContents(files: FileOrder[], withTwins: Iterable<TreeItem>): Promise<Set<TreeItem>> {
    const writer = this.#writer;
    const digested = new Set(withTwins);
    for (const { base } of files) if (base) digested.add(base.item);
    const withoutBase = new Set<TreeItem>();
    const take = async (file: FileOrder, member: EncodedMember | undefined): Promise<boolean> => {
      if (!member) writer.dropContent();
      else if (!(await this.#storeContent(file, member, file === files.at(-1)))) withoutBase.add(file.item);
      if (member && digested.has(file.item) && !withoutBase.has(file.item))
        this.#storedDigests.set(file.item, member.digest);
      return !withoutBase.has(file.item);
    };
    const pieceSettingFor = ({ part, earlierPieces = [] }: FileOrder): PieceSetting => ({
      ...{ stock: this.#stock, offset: writer.position, part },
      earlier: earlierPieces,
    });
    const [book, settings] = [this.#book, this.#settings];
    await this.#packing.crew.encode({ files, book, settings, append: writer.write, pieceSettingFor, take });
    return withoutBase;
  }

  /** False, with nothing written, for a delta whose base the archive lacks. */
  async #storeContent(file: FileOrder, member: EncodedMember, isLast: boolean): Promise<boolean> {
    const { item, part } = file;
    const { heldPieces, bytesIn: size, form, grams, digest, pieces } = member;
    const base = form === DELTA ? file.base && this.#storedBase(file.base.item, member) : undefined;
    if (form === DELTA && !base) return false;
    for (const piece of heldPieces) await this.#writer.write(piece);
    if (pieces) this.#writer.startContentAt(this.#writer.position - pieces.listLength);
    const content = await this.#writer.endContent({ size, form, part, base }, grams, isLast);
    if (pieces) content.pieceBytes = pieces.pieceBytes;
    if (pieces || deservesHash(content)) content.hash = digest;
    if (isSummed(content)) this.sums.add(size, digest);
    item.entry.content = content;
    return true;
  }

  #storedBase(base: TreeItem, { baseDigest, bytesIn }: EncodedMember): Content | undefined {
    const content = base.kept ?? (this.#storedDigests.get(base) === baseDigest ? base.entry.content : undefined);
    return content && mayBuildOn(content, bytesIn) ? content : undefined;
  }

  #partOf(item: TreeItem): number {
    return item.kept?.part ?? this.#plans.get(item)?.part ?? 0;
  }

  #isStoredAsCompared(file: TreeItem): boolean {
    return file.digest !== undefined && this.#storedDigests.get(file) === file.digest;
  }

  async #mayShare(item: TreeItem, twin: TreeItem): Promise<boolean> {
    const { archiveHead } = this.#settings;
    if (!this.#isStoredAsCompared(twin)) return false;
    if (!archiveHead || item.size > 0) return true;
    // The file that the stream is saved to was empty when it was compared, like any other empty file.
    try {
      return await withFile(item.open(), async (file) => !isGrowingArchive(file, 0, archiveHead));
    } catch {
      return true;
    }
  }

  /** Also records it, unless the crew has. A file that could not be read gets no entry. */
  #addEntry(item: TreeItem, twin: TreeItem | undefined): void {
    const { run } = this.#packing;
    const { path, entry, kept } = item;
    if (kept || twin) entry.content = kept ?? twin?.entry.content;
    if (isFile(item) && !entry.content) return;
    if (twin && entry.content && isSummed(entry.content)) this.sums.add(entry.content.size, twin.digest as string);
    // A shadowed entry goes last, where no link could follow it.
    if (item.inode !== undefined && !item.isShadowed && (kept || this.#isStoredAsCompared(twin ?? item)))
      this.#joinHardLinks(item);
    if (entry.modified !== storableTime(entry.modified)) {
      entry.modified = storableTime(entry.modified);
      const reason = "its time is stored as the nearest that an archive can hold, from July 1684 to June 2255";
      run.warn("TIME_CLAMPED", path, reason);
    }
    if (kept) run.record({ path, type: entry.type, status: "up-to-date" });
    else if (entry.path !== "" && (twin || entry.type !== "file"))
      run.record({ path, type: entry.type, status: "done", bytesIn: entry.content?.size });
    (item.isShadowed ? this.#shadowedEntries : this.#entries).push(entry);
  }

  #joinHardLinks({ entry, inode }: TreeItem): void {
    const key = `${inode} ${contentKey(entry.content as Content)}`;
    const first = this.#firstNames.get(key);
    if (first === undefined) {
      this.#firstNames.set(key, entry);
      return;
    }
    entry.type = "hardlink";
    entry.original = first;
  }
}
