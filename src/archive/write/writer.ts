// Lays out one snapshot as it arrives: new parts of the codebook, then new contents, then the index.

import type { PartedFile } from "../../codebook/parted-file";
import type { Effort } from "../../codecs/level";
import type { Range } from "../../core/byte-source";
import { ParityWriter, protectedLength } from "../../core/parity";
import { encodeDepartures } from "../../format/hcza/departures";
import type { Content, FileEntry, FilterPlace } from "../../format/hcza/entry";
import type { ContentGrams } from "../../format/hcza/filter-maker";
import { ARCHIVE_HEADER } from "../../format/hcza/header";
import { type Identity, idFrom, type SnapshotFacts } from "../../format/hcza/history";
import { encodeArchiveEnd, type IndexPlan } from "../../format/hcza/index-writer";
import { FilterRun } from "../../format/hcza/search-filter";
import type { EndPlan } from "../../format/hcza/trailer";
import { Buffer } from "../../platform/buffer";
import { collectIfMany } from "./garbage";
import type { Append } from "./packing";

/** Past the header, this much of a codebook tells one archive from another. */
const HEAD_BYTES = 64;

/** What a snapshot takes over from those before it. */
export interface Inheritance extends Pick<EndPlan, "codebookId" | "checkpoint"> {
  parts: Range[];
  filters: FilterPlace[];
  earlier: SnapshotFacts[];
  departures: Range[];
}

export interface Ending extends Identity, Pick<IndexPlan, "entries" | "sums"> {
  /** In hundredths of a percent; 0 for the usual. */
  parity: number;
  /** One file for each content that the snapshot before had, and this one has not. */
  departed?: FileEntry[];
  effort: Effort;
}

function partsOf({ data, parts }: PartedFile): Uint8Array[] {
  return parts.map(({ offset, length }) => data.subarray(offset, offset + length));
}

export class ArchiveWriter {
  /** The first bytes of a new archive. */
  head: Uint8Array = ARCHIVE_HEADER;
  readonly #sink: Append;
  readonly #known: Inheritance;
  readonly #parity: ParityWriter;
  readonly #filterRun = new FilterRun();
  #contentStart = 0;
  #runStart = 0;
  #failure: { error: unknown } | undefined;

  static async start(sink: Append, codebook: PartedFile): Promise<ArchiveWriter> {
    const parts = partsOf(codebook);
    const writer = await ArchiveWriter.startEmpty(sink, codebook.id);
    writer.head = Uint8Array.from(Buffer.concat([ARCHIVE_HEADER, parts[0].subarray(0, HEAD_BYTES)]));
    await writer.addParts(parts);
    return writer;
  }

  /** It needs a part before its first index. */
  static async startEmpty(sink: Append, codebookId: number): Promise<ArchiveWriter> {
    const writer = new ArchiveWriter(sink, { codebookId, parts: [], filters: [], earlier: [], departures: [] }, 0);
    await writer.write(ARCHIVE_HEADER);
    return writer;
  }

  /** `rest` is all that the body has after its last full group and the parity of that. It becomes data. */
  static async resume(
    sink: Append,
    inheritance: Inheritance,
    { fullGroups, rest }: { fullGroups: number; rest: Uint8Array },
  ): Promise<ArchiveWriter> {
    const writer = new ArchiveWriter(sink, inheritance, fullGroups);
    await writer.#takeAsData(rest);
    return writer;
  }

  /** For bytes that the sink has already. */
  async #takeAsData(bytes: Uint8Array): Promise<void> {
    const [, parity] = this.#parity.push(bytes);
    if (parity) await this.#send(parity);
    this.#contentStart = this.position;
    this.#runStart = this.position;
  }

  private constructor(sink: Append, { parts, filters, departures, ...rest }: Inheritance, fullGroups: number) {
    this.#sink = sink;
    this.#known = { ...rest, parts: [...parts], filters: [...filters], departures: [...departures] };
    this.#parity = new ParityWriter(fullGroups);
  }

  /** Without the parity, like all offsets. */
  get position(): number {
    return this.#parity.dataLength;
  }

  /** Before any content of the snapshot. */
  async addParts(parts: Uint8Array[]): Promise<void> {
    for (const part of parts) {
      this.#known.parts.push({ offset: this.position, length: part.length });
      await this.write(part);
    }
    this.#contentStart = this.position;
    this.#runStart = this.position;
  }

  /** Adds to the content in progress. */
  readonly write = async (data: Uint8Array): Promise<void> => {
    for (const piece of this.#parity.push(data)) await this.#send(piece);
  };

  async #send(piece: Uint8Array): Promise<void> {
    try {
      await this.#sink(piece);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }

  /** Gives up the content in progress. What is written of it stays, as a gap. Throws if the fault was the sink's. */
  dropContent(): void {
    if (this.#failure) throw this.#failure.error;
    this.startContentAt(this.position);
  }

  /** What has been written before this offset is no part of the content in progress. */
  startContentAt(offset: number): void {
    this.#filterRun.skip(offset - this.#contentStart);
    this.#contentStart = offset;
  }

  /** It covers what has been written from this offset on. */
  async addFilter(coveredFrom: number, filter: Uint8Array): Promise<void> {
    this.#known.filters.push({ coveredFrom, offset: this.position, length: filter.length });
    await this.write(filter);
    this.#runStart = this.position;
  }

  async endContent(
    { size, form, part, base }: Pick<Content, "size" | "form" | "part" | "base">,
    grams: ContentGrams | undefined,
    isLast: boolean,
  ): Promise<Content> {
    const offset = this.#contentStart;
    const storedSize = this.position - offset;
    const filter = grams && this.#filterRun.add(grams, { size, storedSize }, isLast);
    if (filter) await this.addFilter(this.#runStart, filter);
    this.#contentStart = this.position;
    return { offset, storedSize, size, form, part, base };
  }

  /** Ends a snapshot. Returns what `goOn` needs. */
  async end({ entries, sums, departed = [], effort, ...own }: Ending): Promise<Ended> {
    const known = this.#known;
    const { earlier, departures } = known;
    const count = Array.isArray(entries) ? entries.length : entries.columns.count;
    collectIfMany(count);
    if (departed.length > 0) {
      const list = encodeDepartures(departed, known.parts);
      departures.push({ offset: this.position, length: list.length });
      await this.write(list);
    }
    const id = own.id ?? this.#newId([known.codebookId, own.time, count, this.position, ...(sums?.bytes ?? [])]);
    const history = { time: own.time, origin: own.origin, parity: own.parity, id, earlier, departures };
    const { bytes, checkpoint } = encodeArchiveEnd(
      { ...known, entries, sums, history, contentsEnd: this.position },
      effort,
    );
    await this.write(bytes);
    const parity = this.#parity.end();
    await this.#send(parity);
    collectIfMany(count);
    return {
      facts: { time: own.time, origin: own.origin, id, length: protectedLength(this.position) },
      checkpoint,
      parity,
    };
  }

  #newId(facts: number[]): number {
    const taken = new Set(this.#known.earlier.map(({ id }) => id));
    for (let tries = 0; ; tries++) {
      const id = idFrom([tries, this.#known.earlier.at(-1)?.id ?? 0, ...facts]);
      if (!taken.has(id)) return id;
    }
  }

  /** Starts another snapshot after the one that has ended, which has this many files. */
  async goOn({ facts, checkpoint, parity }: Ended, files: number): Promise<void> {
    this.#known.earlier = [...this.#known.earlier, { ...facts, files }];
    this.#known.checkpoint = checkpoint;
    await this.#takeAsData(parity);
  }
}

export interface Ended {
  facts: Omit<SnapshotFacts, "files">;
  checkpoint: EndPlan["checkpoint"];
  parity: Uint8Array;
}
