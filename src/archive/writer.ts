// Lays out one archive as its parts arrive: the codebook, then contents, then the index.

import type { PartedFile } from "../codebook/parted-file";
import { ParityWriter } from "../core/parity";
import type { Write } from "../engine/types";
import type { Content, IndexEntry } from "../format/hcza/entry";
import type { ArchiveEnd } from "../format/hcza/layout";
import { ARCHIVE_SIGNATURE, encodeArchiveEnd } from "../format/hcza/layout";
import { FilterRun } from "../format/hcza/search-filter";

/** Past the signature, this much of a codebook tells one archive from another. */
const HEAD_BYTES = 64;

export class ArchiveWriter {
  /** Its first bytes. */
  readonly head: Uint8Array;
  readonly #sink: Write;
  readonly #codebook: Pick<ArchiveEnd, "codebookId" | "partLengths">;
  readonly #parity = new ParityWriter();
  readonly #filterRun = new FilterRun();
  /** Without the parity, like all offsets. */
  #position = 0;
  #length = 0;
  #contentStart = 0;
  #failure: { error: unknown } | undefined;

  static async start(sink: Write, { id, data, parts }: PartedFile): Promise<ArchiveWriter> {
    const pieces = [ARCHIVE_SIGNATURE, ...parts.map(({ offset, length }) => data.subarray(offset, offset + length))];
    const head = Uint8Array.from(Buffer.concat([pieces[0], pieces[1].subarray(0, HEAD_BYTES)]));
    const writer = new ArchiveWriter(sink, head, { codebookId: id, partLengths: parts.map(({ length }) => length) });
    for (const piece of pieces) await writer.write(piece);
    writer.#contentStart = writer.#position;
    return writer;
  }

  private constructor(sink: Write, head: Uint8Array, codebook: Pick<ArchiveEnd, "codebookId" | "partLengths">) {
    this.head = head;
    this.#sink = sink;
    this.#codebook = codebook;
  }

  /** Of the file so far. */
  get length(): number {
    return this.#length;
  }

  /** Adds to the content in progress. */
  readonly write = async (data: Uint8Array): Promise<void> => {
    this.#position += data.length;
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

  /** Gives up the content in progress. Throws if the fault was the sink's, or some of it is written and cannot be taken back. */
  dropContent(error: unknown): void {
    if (this.#failure) throw this.#failure.error;
    if (this.#position > this.#contentStart) throw error;
  }

  async endContent(
    coding: Pick<Content, "size" | "form" | "part" | "base">,
    filterBits: Uint8Array | undefined,
    isLast: boolean,
  ): Promise<Content> {
    const offset = this.#contentStart;
    const storedSize = this.#position - offset;
    const filter = filterBits && this.#filterRun.add(filterBits, storedSize, isLast);
    if (filter) await this.write(filter);
    this.#contentStart = this.#position;
    return { ...coding, offset, storedSize, filterLength: filter?.length ?? 0 };
  }

  async end(entries: IndexEntry[], isBest: boolean): Promise<void> {
    await this.write(encodeArchiveEnd({ entries, ...this.#codebook, contentsEnd: this.#position }, isBest));
    await this.#send(this.#parity.end());
  }
}
