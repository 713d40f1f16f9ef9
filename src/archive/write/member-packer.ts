// Stores the files that a scan found, identical ones once, while the folder may be changing.

import type { Level } from "../../codecs/level";
import type { Codebooks } from "../../engine/codebooks";
import type { Job } from "../../engine/job";
import { resultOf } from "../../engine/results";
import type { PackInstructions } from "../../engine/tasks/instructions";
import type { Outcome, Packed } from "../../engine/tasks/outcome";
import type { Task } from "../../engine/tasks/task";
import type { Scheduler } from "../../engine/threads/scheduler";
import type { SharedPrivacy } from "../../files/permissions";
import { FileSource, using } from "../../files/source";
import type { Content } from "../../format/hcza/entry";
import { contentKey, DELTA, type IndexEntry, mayBuildOn, storableTime } from "../../format/hcza/entry";
import { type PackItem, twinsAmong } from "../../trees/scan";
import { noteReading, withdrawFalseStamps } from "../history/stamps";
import { isGrowingArchive, packFile } from "./pack-file";
import type { PlannedFile } from "./plan";
import type { ArchiveWriter } from "./writer";

/** Less than this is decoded so quickly that search filters would not earn their space. */
const MIN_FILTERED_BYTES = 24 << 20;
/** Brotli's best saves a tenth, and takes about a second for each megabyte. A little binary data is worth that. */
const MOST_CAREFULLY_PACKED_BINARY = 8 << 20;
/** In the last, each file is stored by itself, so that no change to the folder can keep a run going. */
const MOST_PASSES = 3;

export interface Packing {
  job: Job;
  scheduler: Scheduler;
  writer: ArchiveWriter;
  codebooks: Codebooks;
  privacy: SharedPrivacy;
  level: Level;
  /** A codebook that was built for the archive lacks only words that were never training data. */
  warnsOfMissingTokens: boolean;
  goesToStream: boolean;
}

/** The files whose contents are to be stored. */
export function distinctFiles(items: PackItem[], twins = twinsAmong(items)): PackItem[] {
  return items.filter((item) => item.entry.type === "file" && !item.kept && !twins.has(item));
}

/** Packing changes the order of entries, which must not change the one that readers take for a path. */
function withShadowedLast(entries: IndexEntry[], shadowed: Set<IndexEntry>): IndexEntry[] {
  return [...entries.filter((entry) => !shadowed.has(entry)), ...entries.filter((entry) => shadowed.has(entry))];
}

export class MemberPacker {
  readonly #packing: Packing;
  readonly #instructions: PackInstructions;
  readonly #items: PackItem[];
  readonly #plans: Map<PackItem, PlannedFile>;
  readonly #firstTwins: Map<PackItem, PackItem>;
  /** Of the bytes that were stored, for the files that others depend on. */
  readonly #storedDigests = new Map<PackItem, string>();
  /** By inode and content. */
  readonly #firstNames = new Map<string, IndexEntry>();

  constructor(packing: Packing, items: PackItem[], plan: PlannedFile[]) {
    const { level, goesToStream, writer } = packing;
    const distinctBytes = plan.reduce((sum, { size }) => sum + size, 0);
    const binaryBytes = plan.reduce((sum, { size, isText }) => sum + (isText ? 0 : size), 0);
    this.#packing = packing;
    this.#plans = new Map(plan.map((file) => [file.item, file]));
    this.#firstTwins = twinsAmong(items);
    // Whoever goes through the archive in order then loads each part once.
    this.#items = items.toSorted((first, second) => this.#partOf(first) - this.#partOf(second));
    this.#instructions = {
      action: "pack",
      method: {
        best: level.best,
        fast: level.fast,
        bestForBinary: !level.fast && binaryBytes <= MOST_CAREFULLY_PACKED_BINARY,
      },
      makesFilters: !level.best && !level.fast && distinctBytes >= MIN_FILTERED_BYTES,
      archiveHead: goesToStream ? writer.head : undefined,
    };
  }

  /** Returns the index. A file whose twin or base has changed or gone since the scan is left for another pass. */
  async pack(): Promise<IndexEntry[]> {
    const entries: IndexEntry[] = [];
    for (let pass = 1, waiting = this.#items; waiting.length > 0; pass++) {
      const twins = twinsAmong(pass < MOST_PASSES ? waiting : []);
      const withoutBase = await this.#store(distinctFiles(waiting, twins), new Set(twins.values()), pass === 1);
      const leftOver: PackItem[] = [];
      for (const item of waiting) {
        const first = twins.get(item);
        if (withoutBase.has(item) || (first && !(this.#isStoredAsScanned(first) && (await this.#isStillTwin(item)))))
          leftOver.push(item);
        else if (first || item.kept || item.entry.type !== "file" || item.entry.content)
          entries.push(this.#finish(item, first));
      }
      waiting = leftOver;
    }
    withdrawFalseStamps(this.#items);
    const shadowed = new Set(this.#items.filter(({ isShadowed }) => isShadowed).map(({ entry }) => entry));
    return shadowed.size === 0 ? entries : withShadowedLast(entries, shadowed);
  }

  /** Returns the files that were coded against other bytes than their base was stored with. */
  async #store(files: PackItem[], withTwins: Set<PackItem>, usesBases: boolean): Promise<Set<PackItem>> {
    const { scheduler, codebooks, writer } = this.#packing;
    const baseOf = (file: PackItem): PackItem | undefined =>
      usesBases ? this.#plans.get(file)?.base?.item : undefined;
    const bases = new Set(files.map(baseOf));
    const tasks = files.map((file): Task => {
      const wantsDigest = withTwins.has(file) || bases.has(file);
      const baseItem = baseOf(file);
      const base = baseItem && { path: baseItem.path, spooled: baseItem.spooled };
      const packing = { part: this.#partOf(file), wantsDigest, base, isBaseKept: baseItem?.kept !== undefined };
      return { path: file.path, spooled: file.spooled, origin: "walk", size: file.size, packing };
    });
    const withoutBase = new Set<PackItem>();
    let turn = 0;
    await scheduler.run({
      phase: "packing",
      tasks,
      instructions: this.#instructions,
      codebooks,
      handle: packFile,
      write: writer.write,
      onOutcome: async (task, outcome) => {
        const file = files[turn++];
        const isDelta = outcome.kind === "packed" && outcome.form === DELTA;
        const base = isDelta ? this.#storedBase(baseOf(file), outcome) : undefined;
        if (isDelta && !base) withoutBase.add(file);
        else await this.#endContent(file, task, outcome, base, turn === files.length);
      },
    });
    return withoutBase;
  }

  #storedBase(base: PackItem | undefined, { baseDigest, bytesIn }: Packed): Content | undefined {
    const content =
      base?.kept ?? (base && this.#storedDigests.get(base) === baseDigest ? base.entry.content : undefined);
    return content && mayBuildOn(content, bytesIn) ? content : undefined;
  }

  async #endContent(
    file: PackItem,
    task: Task,
    outcome: Outcome<PackInstructions>,
    base: Content | undefined,
    isLast: boolean,
  ): Promise<void> {
    const { job, writer, privacy, warnsOfMissingTokens } = this.#packing;
    if (outcome.kind === "packed" && outcome.encoding && !warnsOfMissingTokens) outcome.encoding.missing = undefined;
    const result = resultOf(job, task, outcome);
    if (outcome.kind === "packed") {
      const { heldPieces, bytesIn: size, form, grams, attributes, digest } = outcome;
      for (const piece of heldPieces) await writer.write(piece);
      file.entry.content = await writer.endContent({ size, form, part: this.#partOf(file), base }, grams, isLast);
      if (!file.spooled) {
        file.entry.mode = attributes.mode;
        file.entry.modified = attributes.modified;
        privacy.addFile(attributes);
        noteReading(file, outcome.stamp);
      }
      if (digest !== undefined) this.#storedDigests.set(file, digest);
    } else {
      writer.dropContent();
    }
    job.record({ ...result, type: "file" });
  }

  #partOf(item: PackItem): number {
    return item.kept?.part ?? this.#plans.get(this.#firstTwins.get(item) ?? item)?.part ?? 0;
  }

  #isStoredAsScanned(file: PackItem): boolean {
    return file.digest !== undefined && this.#storedDigests.get(file) === file.digest;
  }

  /** The file that the stream is saved to was empty at the scan, like any other empty file. */
  async #isStillTwin({ path, size, spooled }: PackItem): Promise<boolean> {
    const { job, writer, goesToStream } = this.#packing;
    if (!goesToStream || size > 0 || spooled) return true;
    try {
      return await using(FileSource.open(job.disk, path), (file) => !isGrowingArchive(file, size, writer.head));
    } catch {
      return true;
    }
  }

  /** Records the entries that had no task of their own. */
  #finish(item: PackItem, twin: PackItem | undefined): IndexEntry {
    const { job } = this.#packing;
    const { path, entry, kept } = item;
    if (kept || twin) entry.content = kept ?? twin?.entry.content;
    // A shadowed entry goes last, where no link could follow it.
    if (item.inode !== undefined && !item.isShadowed && (kept || this.#isStoredAsScanned(twin ?? item)))
      this.#joinHardLinks(item);
    if (entry.modified !== storableTime(entry.modified)) {
      entry.modified = storableTime(entry.modified);
      job.warn(
        "TIME_CLAMPED",
        path,
        "its time is stored as the nearest that an archive can hold, from July 1684 to June 2255",
      );
    }
    if (kept) job.record({ path, type: entry.type, status: "up-to-date" });
    else if (entry.path !== "" && (twin || entry.type !== "file"))
      job.record({ path, type: entry.type, status: "done", bytesIn: entry.content?.size });
    return entry;
  }

  #joinHardLinks({ entry, inode }: PackItem): void {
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
