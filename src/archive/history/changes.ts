// Finds the files of a new snapshot that the archive has already, under the same name or another.

import type { Run } from "../../core/run";
import type { Content, FileEntry, IndexEntry } from "../../format/hcza/entry";
import { contentKey, isStreamed, storableTime } from "../../format/hcza/entry";
import { isSameOwner } from "../../format/hcza/owners";
import { loadSha256 } from "../../platform/sha256";
import type { ArchiveReader } from "../read/reader";
import { isFile, lastNameOf, type OpenFile, type Tree, type TreeItem, unlessStopped, withFile } from "../write/tree";
import { digestOf } from "../write/twins";
import { heldFiles } from "./holdings";
import { checkOfFile, holdsContent, StoredChecks } from "./sameness";
import { NO_STAMP, stampHolderOf } from "./stamps";

/** Each one that proves different has been decoded in vain. */
const MOST_CANDIDATES = 8;
/** Among the clues of a size, these say which are worth working out for a file. */
const [HAS_HASHES, HAS_CHECKS] = ["has hashes", "has checks"];

/** Without a hash, a whole `.hcz` is known only by its name or its time, one of which a move leaves alone. */
function cluesTo({ path, modified }: IndexEntry): string[] {
  return [`path ${path}`, `name ${lastNameOf(path)}`, `time ${modified}`, "any"];
}

/** All that the archive holds, by what tells quickly that a file may be the same. */
class StoredFiles {
  readonly #run: Run;
  readonly #archive: ArchiveReader;
  readonly #checks: StoredChecks;
  readonly #sizes: Set<number>;
  /** Made when the first file proves not to be as it was. */
  #bySize: Map<number, FileEntry[]> | undefined;
  /** By size, and then by hash, check or clue. A size is added when it is first asked for. */
  readonly #byClue = new Map<number, Map<string | number, Content[]>>();

  /** It knows only the files of these sizes. */
  constructor(run: Run, archive: ArchiveReader, sizes: Set<number>) {
    this.#run = run;
    this.#archive = archive;
    this.#checks = new StoredChecks(archive);
    this.#sizes = sizes;
  }

  /** A content that has the item's very bytes. Even one with its hash is compared, as it may be damaged. */
  async find(item: TreeItem): Promise<Content | undefined> {
    const own = this.#archive.entriesByPath.get(item.entry.path)?.content;
    if (own?.size !== item.size && (await this.#filesOfSize(item.size)).length === 0) return undefined;
    return withFile(item.open(), async (file) => {
      for await (const content of this.#candidatesFor(item, file, own))
        if (await holdsContent(this.#run, this.#archive, content, file).catch(unlessStopped)) return content;
      return undefined;
    });
  }

  async #filesOfSize(size: number): Promise<FileEntry[]> {
    if (!this.#bySize) {
      this.#bySize = new Map();
      for (const entry of await heldFiles(this.#run, this.#archive))
        if (this.#sizes.has(entry.content.size)) addTo(this.#bySize, entry.content.size, entry);
    }
    return this.#bySize.get(size) ?? [];
  }

  /** Of identical contents its own comes first, or nothing would ever be unchanged. */
  async *#candidatesFor({ entry, size }: TreeItem, file: OpenFile, own: Content | undefined): AsyncGenerator<Content> {
    if (own) yield own;
    const byClue = this.#byClue.get(size) ?? (await this.#sortByClue(size));
    const clues = [
      ...(byClue.has(HAS_HASHES) ? [await digestOf(this.#run, file)] : []),
      ...(byClue.has(HAS_CHECKS) ? [checkOfFile(file)] : []),
      ...cluesTo(entry),
    ];
    const found = clues.flatMap((clue) => byClue.get(clue)?.slice(0, MOST_CANDIDATES) ?? []);
    const distinct = [...new Map(found.map((content) => [contentKey(content), content]))].slice(0, MOST_CANDIDATES);
    for (const [key, content] of distinct) if (!own || key !== contentKey(own)) yield content;
  }

  async #sortByClue(size: number): Promise<Map<string | number, Content[]>> {
    const byClue = new Map<string | number, Content[]>();
    const seen = new Set<number>();
    this.#byClue.set(size, byClue);
    for (const entry of await this.#filesOfSize(size)) {
      const { content } = entry;
      if (content.hash === undefined && isStreamed(content))
        for (const clue of cluesTo(entry)) addTo(byClue, clue, content);
      else if (seen.size < seen.add(contentKey(content)).size) {
        byClue.set(content.hash === undefined ? HAS_CHECKS : HAS_HASHES, []);
        addTo(byClue, content.hash ?? (await this.#checks.of(content)), content);
      }
    }
    return byClue;
  }
}

function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The paths of the entries that have the same stamp as in the last snapshot. */
function holdersAsBefore({ index }: ArchiveReader, tree: Tree): Set<string> {
  const oldStamps = new Map<string, number>();
  index.stamps().forEach((stamp, number) => {
    if (stamp !== NO_STAMP) oldStamps.set(index.paths[number], stamp);
  });
  const holders = tree.filter(({ entry }) => entry.stamp && entry.stamp === oldStamps.get(entry.path));
  return new Set(holders.map(({ entry }) => entry.path));
}

/**
 * Sets `kept` on each file that need not be stored again. The entries must have their stamps.
 * With `comparesAll`, no stamp stands in for the bytes, so that a damaged content is not kept.
 */
export async function findKeptFiles(run: Run, archive: ArchiveReader, tree: Tree, comparesAll = false): Promise<void> {
  const files = tree.filter(isFile);
  const vouchers = comparesAll ? new Set<string>() : holdersAsBefore(archive, tree);
  for (const file of files) file.kept = vouchers.has(stampHolderOf(file)) ? contentIfAlike(archive, file) : undefined;
  const doubtful = files.filter(({ kept }) => !kept);
  if (doubtful.length > 0) await keepByBytes(run, archive, doubtful);
}

/** That of the stored file with its path, size and time. */
function contentIfAlike({ entriesByPath }: ArchiveReader, { entry, size }: TreeItem): Content | undefined {
  const old = entriesByPath.get(entry.path);
  return old?.content?.size === size && old.modified === storableTime(entry.modified) ? old.content : undefined;
}

async function keepByBytes(run: Run, archive: ArchiveReader, files: TreeItem[]): Promise<void> {
  await loadSha256();
  const stored = new StoredFiles(run, archive, new Set(files.map(({ size }) => size)));
  // In this order each part of the codebook is loaded once.
  const partOf = ({ entry }: TreeItem): number => archive.entriesByPath.get(entry.path)?.content?.part ?? 0;
  files.sort((first, second) => partOf(first) - partOf(second));
  for (const [number, file] of files.entries()) {
    run.progress("comparing", number / files.length);
    // One that cannot be read is reported when it is packed.
    file.kept = await stored.find(file).catch(unlessStopped);
    await run.pause();
  }
}

/** Whether a snapshot of the tree would say nothing that the last one does not. The times of the untimed do not count. */
export function isUnchanged(archive: ArchiveReader, tree: Tree, isUntimed: (item: TreeItem) => boolean): boolean {
  const before = archive.entriesByPath;
  if (before.size !== tree.length || tree.some(({ entry, kept }) => entry.type === "file" && !kept)) return false;
  const originals = new Set(archive.index.entries().map(({ original }) => original));
  /** Names that were one file must still be, and no others. */
  const [firstNameByInode, inodeByFirstName] = [new Map<string, string>(), new Map<string, string>()];
  const isLinkedAsBefore = ({ inode, entry }: TreeItem, old: IndexEntry): boolean => {
    if (inode === undefined && !old.original && !originals.has(old)) return true;
    const [file, firstName] = [inode ?? `/${entry.path}`, (old.original ?? old).path];
    if (!firstNameByInode.has(file)) firstNameByInode.set(file, firstName);
    if (!inodeByFirstName.has(firstName)) inodeByFirstName.set(firstName, file);
    return firstNameByInode.get(file) === firstName && inodeByFirstName.get(firstName) === file;
  };
  const isAsBefore = (item: TreeItem): boolean => {
    const { entry, kept } = item;
    const old = before.get(entry.path);
    if (old?.mode !== entry.mode || (!isUntimed(item) && old.modified !== storableTime(entry.modified))) return false;
    // Before version 3 no owner was stored, and that alone is no change.
    if (old.owner && !isSameOwner(old.owner, entry.owner)) return false;
    if (entry.type !== "file") return old.type === entry.type && old.target === entry.target;
    return !!kept && !!old.content && contentKey(kept) === contentKey(old.content) && isLinkedAsBefore(item, old);
  };
  return tree.every(isAsBefore);
}
