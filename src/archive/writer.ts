// Lays out one archive as its parts arrive: the codebook, then contents, then the index.

import { asBuffer } from "../core/buffers";
import { readNow } from "../core/byte-source";
import type { Write } from "../engine/types";
import type { Content, IndexEntry } from "../format/hcza/entry";
import { ARCHIVE_SIGNATURE, encodeArchiveEnd, readArchiveLayout } from "../format/hcza/layout";
import { FilterRun } from "../format/hcza/search-filter";

/** Past the signature, this much of a codebook tells one archive from another. */
const HEAD_BYTES = 64;

export class ArchiveWriter {
  /** Its first bytes. */
  readonly head: Uint8Array;
  readonly #sink: Write;
  readonly #codebook: { codebookId: number; codebookLength: number };
  readonly #filterRun = new FilterRun();
  #length = 0;
  #contentStart = 0;
  #failure: { error: unknown } | undefined;

  static async start(sink: Write, codebook: Uint8Array, codebookId: number): Promise<ArchiveWriter> {
    const start = Buffer.concat([ARCHIVE_SIGNATURE, codebook]);
    const writer = new ArchiveWriter(sink, start, codebookId);
    await writer.write(start);
    writer.#contentStart = writer.#length;
    return writer;
  }

  private constructor(sink: Write, start: Buffer, codebookId: number) {
    this.head = Uint8Array.from(start.subarray(0, HEAD_BYTES));
    this.#sink = sink;
    this.#codebook = { codebookId, codebookLength: start.length - ARCHIVE_SIGNATURE.length };
  }

  get length(): number {
    return this.#length;
  }

  /** Adds to the content in progress. */
  readonly write = async (piece: Uint8Array): Promise<void> => {
    try {
      this.#length += piece.length;
      await this.#sink(piece);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  };

  /** Gives up the content in progress. Throws if the fault was the sink's, or some of it is written and cannot be taken back. */
  dropContent(error: unknown): void {
    if (this.#failure) throw this.#failure.error;
    if (this.#length > this.#contentStart) throw error;
  }

  async endContent(size: number, filterBits: Uint8Array | undefined, isLast: boolean): Promise<Content> {
    const offset = this.#contentStart;
    const storedSize = this.#length - offset;
    const filter = filterBits && this.#filterRun.add(filterBits, storedSize, isLast);
    if (filter) await this.write(filter);
    this.#contentStart = this.#length;
    return { offset, storedSize, size, filterLength: filter?.length ?? 0 };
  }

  /** The reader sees the index before the sink does, as a stream cannot be read back. */
  async end(entries: IndexEntry[], isBest: boolean): Promise<void> {
    const endStart = this.#length;
    const end = encodeArchiveEnd({ entries, ...this.#codebook }, isBest);
    const length = endStart + end.length;
    const readInto = (offset: number, target: Buffer): Buffer =>
      (offset < endStart ? asBuffer(this.head).subarray(offset) : end.subarray(offset - endStart)).subarray(
        0,
        target.length,
      );
    readNow({ length, readInto }, readArchiveLayout(length));
    await this.write(end);
  }
}
