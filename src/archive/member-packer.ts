// Stores the files that a scan found, identical ones once, while the folder may be changing.

import type { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import { resultOf } from "../engine/results";
import type { PackInstructions } from "../engine/tasks/instructions";
import type { Outcome } from "../engine/tasks/outcome";
import type { Task } from "../engine/tasks/task";
import type { Scheduler } from "../engine/threads/scheduler";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource, using } from "../files/source";
import { type IndexEntry, MICROSECONDS } from "../format/hcza/entry";
import { isGrowingArchive, packFile } from "./pack-file";
import { type PackItem, twinsAmong } from "./scan";
import type { ArchiveWriter } from "./writer";

/** Less than this is decoded so quickly that search filters would not earn their space. */
const MIN_FILTERED_BYTES = 8 << 20;
/** In the last, each file is stored by itself, so that no change to the folder can keep a run going. */
const MOST_PASSES = 3;
const LATEST_TIME = Math.floor(Number.MAX_SAFE_INTEGER / MICROSECONDS) * MICROSECONDS;

export interface Packing {
  job: Job;
  scheduler: Scheduler;
  writer: ArchiveWriter;
  codebooks: Codebooks;
  privacy: SharedPrivacy;
  isBest: boolean;
  /** A codebook that was built for the archive lacks only words that were never training data. */
  warnsOfMissingTokens: boolean;
  goesToStream: boolean;
}

/** The files whose contents are to be stored. */
export function distinctFiles(items: PackItem[], twins = twinsAmong(items)): PackItem[] {
  return items.filter((item) => item.entry.type === "file" && !twins.has(item));
}

export function taskFor({ path, size }: PackItem): Task {
  return { path, origin: "walk", size };
}

export class MemberPacker {
  readonly #packing: Packing;
  readonly #instructions: PackInstructions;
  readonly #items: PackItem[];
  /** The files whose stored bytes have the digest that the scan saw. */
  readonly #storedAsScanned = new Set<PackItem>();
  /** By inode and digest. */
  readonly #firstNames = new Map<string, IndexEntry>();

  constructor(packing: Packing, items: PackItem[]) {
    const { isBest, goesToStream, writer } = packing;
    const distinctBytes = distinctFiles(items).reduce((sum, { size }) => sum + size, 0);
    this.#packing = packing;
    this.#items = items;
    this.#instructions = {
      action: "pack",
      method: { best: isBest },
      makesFilters: !isBest && distinctBytes >= MIN_FILTERED_BYTES,
      archiveHead: goesToStream ? writer.head : undefined,
    };
  }

  /** Returns the index. A file whose twin has changed or gone since the scan is left for another pass. */
  async pack(): Promise<IndexEntry[]> {
    const entries: IndexEntry[] = [];
    for (let pass = 1, waiting = this.#items; waiting.length > 0; pass++) {
      const twins = twinsAmong(pass < MOST_PASSES ? waiting : []);
      await this.#store(distinctFiles(waiting, twins), new Set(twins.values()));
      const leftOver: PackItem[] = [];
      for (const item of waiting) {
        const first = twins.get(item);
        if (first && !(this.#storedAsScanned.has(first) && (await this.#isStillTwin(item)))) leftOver.push(item);
        else if (first || item.entry.type !== "file" || item.entry.content) entries.push(this.#finish(item, first));
      }
      waiting = leftOver;
    }
    return entries;
  }

  async #store(files: PackItem[], withTwins: Set<PackItem>): Promise<void> {
    const { scheduler, codebooks, writer } = this.#packing;
    const tasks = files.map((file) => (withTwins.has(file) ? { ...taskFor(file), wantsDigest: true } : taskFor(file)));
    let storedCount = 0;
    await scheduler.run({
      phase: "packing",
      tasks,
      instructions: this.#instructions,
      codebooks,
      handle: packFile,
      write: writer.write,
      onOutcome: (task, outcome) => this.#endContent(files[storedCount++], task, outcome, storedCount === files.length),
    });
  }

  async #endContent(file: PackItem, task: Task, outcome: Outcome<PackInstructions>, isLast: boolean): Promise<void> {
    const { job, writer, privacy, warnsOfMissingTokens } = this.#packing;
    if (outcome.kind === "packed" && outcome.encoding && !warnsOfMissingTokens) outcome.encoding.missing = undefined;
    const result = resultOf(job, task, outcome);
    if (outcome.kind === "packed") {
      for (const piece of outcome.heldPieces) await writer.write(piece);
      file.entry.content = await writer.endContent(outcome.bytesIn, outcome.filterBits, isLast);
      file.entry.mode = outcome.attributes.mode;
      file.entry.modified = outcome.attributes.modified;
      privacy.addFile(outcome.attributes);
      if (outcome.digest !== undefined && outcome.digest === file.digest) this.#storedAsScanned.add(file);
    } else {
      writer.dropContent(result.error);
    }
    job.record({ ...result, type: "file" });
  }

  /** The file that the stream is saved to was empty at the scan, like any other empty file. */
  async #isStillTwin({ path, size }: PackItem): Promise<boolean> {
    const { job, writer, goesToStream } = this.#packing;
    if (!goesToStream || size > 0) return true;
    try {
      return await using(FileSource.open(job.disk, path), (file) => !isGrowingArchive(file, size, writer.head));
    } catch {
      return true;
    }
  }

  /** Records the entries that had no task of their own. */
  #finish(item: PackItem, twin: PackItem | undefined): IndexEntry {
    const { job } = this.#packing;
    const { path, entry } = item;
    if (twin) entry.content = twin.entry.content;
    if (item.inode !== undefined && this.#storedAsScanned.has(twin ?? item)) this.#joinHardLinks(item);
    if (Math.abs(entry.modified) > Number.MAX_SAFE_INTEGER) {
      entry.modified = Math.sign(entry.modified) * LATEST_TIME;
      job.warn(
        "TIME_CLAMPED",
        path,
        "its time is stored as the nearest that an archive can hold, from July 1684 to June 2255",
      );
    }
    if (entry.path !== "" && (twin || entry.type !== "file"))
      job.record({ path, type: entry.type, status: "done", bytesIn: entry.content?.size });
    return entry;
  }

  #joinHardLinks({ entry, inode, digest }: PackItem): void {
    const key = `${inode} ${digest}`;
    const first = this.#firstNames.get(key);
    if (first === undefined || first.content !== entry.content) {
      this.#firstNames.set(key, entry);
      return;
    }
    entry.type = "hardlink";
    entry.original = first;
  }
}
