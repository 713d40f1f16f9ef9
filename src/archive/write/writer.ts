// Lays out one snapshot as it arrives: new parts of the codebook, then new contents, then the index.

import type { PartedFile } from "../../codebook/parted-file";
import type { Range } from "../../core/byte-source";
import { GROUP_BYTES, ParityWriter } from "../../core/parity";
import type { Content, FilterPlace, IndexEntry } from "../../format/hcza/entry";
import type { ContentGrams } from "../../format/hcza/filter-maker";
import { ARCHIVE_HEADER } from "../../format/hcza/header";
import type { History } from "../../format/hcza/history";
import { encodeArchiveEnd } from "../../format/hcza/index-writer";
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
  earlier: History["earlier"];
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
  #length = 0;
  #contentStart = 0;
  #runStart = 0;
  #failure: { error: unknown } | undefined;

  static async start(sink: Append, codebook: PartedFile): Promise<ArchiveWriter> {
    const parts = partsOf(codebook);
    const writer = new ArchiveWriter(sink, { codebookId: codebook.id, parts: [], filters: [], earlier: [] }, 0);
    writer.head = Uint8Array.from(Buffer.concat([ARCHIVE_HEADER, parts[0].subarray(0, HEAD_BYTES)]));
    await writer.write(ARCHIVE_HEADER);
    await writer.addParts(parts);
    return writer;
  }

  /** `tail` is all that the file has after its last full group and the parity of that. It becomes data. */
  static async resume(
    sink: Append,
    inheritance: Inheritance,
    { fullGroups, tail }: { fullGroups: number; tail: Uint8Array },
  ): Promise<ArchiveWriter> {
    const writer = new ArchiveWriter(sink, inheritance, fullGroups);
    const [, parity] = writer.#parity.push(tail);
    if (tail.length === GROUP_BYTES) await writer.#send(parity);
    return writer;
  }

  private constructor(sink: Append, { parts, filters, ...rest }: Inheritance, fullGroups: number) {
    this.#sink = sink;
    this.#known = { ...rest, parts: [...parts], filters: [...filters] };
    this.#parity = new ParityWriter(fullGroups);
  }

  /** Of what it has written. */
  get length(): number {
    return this.#length;
  }

  /** Without the parity, like all offsets. */
  get #position(): number {
    return this.#parity.dataLength;
  }

  /** Once, before any content. */
  async addParts(parts: Uint8Array[]): Promise<void> {
    for (const part of parts) {
      this.#known.parts.push({ offset: this.#position, length: part.length });
      await this.write(part);
    }
    this.#contentStart = this.#position;
    this.#runStart = this.#position;
  }

  /** Adds to the content in progress. */
  readonly write = async (data: Uint8Array): Promise<void> => {
    for (const piece of this.#parity.push(data)) await this.#send(piece);
  };

  async #send(piece: Uint8Array): Promise<void> {
    try {
      this.#length += piece.length;
      await this.#sink(piece);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }

  /** Gives up the content in progress. What is written of it stays, as a gap. Throws if the fault was the sink's. */
  dropContent(): void {
    if (this.#failure) throw this.#failure.error;
    this.#filterRun.skip(this.#position - this.#contentStart);
    this.#contentStart = this.#position;
  }

  async endContent(
    { size, form, part, base }: Pick<Content, "size" | "form" | "part" | "base">,
    grams: ContentGrams | undefined,
    isLast: boolean,
  ): Promise<Content> {
    const offset = this.#contentStart;
    const storedSize = this.#position - offset;
    const filter = grams && this.#filterRun.add(grams, { size, storedSize }, isLast);
    if (filter) {
      this.#known.filters.push({ coveredFrom: this.#runStart, offset: this.#position, length: filter.length });
      await this.write(filter);
      this.#runStart = this.#position;
    }
    this.#contentStart = this.#position;
    return { offset, storedSize, size, form, part, base };
  }

  /** `time` is in seconds since 1970, or 0. */
  async end(entries: IndexEntry[], time: number, isBest: boolean): Promise<void> {
    collectIfMany(entries.length);
    const history = { earlier: this.#known.earlier, time };
    await this.write(encodeArchiveEnd({ ...this.#known, entries, history, contentsEnd: this.#position }, isBest));
    await this.#send(this.#parity.end());
    collectIfMany(entries.length);
  }
}
