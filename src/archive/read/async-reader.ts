// One snapshot of an archive, read on this thread alone and with no file system. Any calls may overlap: each waits for
// its bytes beside the others, and takes a turn only to decode them.

import { Form } from "../../codecs/codec";
import { loadDecoderFor } from "../../codecs/general";
import { cloneBytes } from "../../core/buffers";
import type { ByteSource, Range, Reading } from "../../core/byte-source";
import { readSoon } from "../../core/byte-source";
import { throwIfAborted } from "../../core/errors";
import { freshRoom } from "../../core/room";
import { type ChosenLayout, readChosenLayout } from "../../format/hcza/choice";
import type { Content } from "../../format/hcza/entry";
import { expectIndex } from "../../format/hcza/layout";
import { compareLineages, lineageOf } from "../../format/hcza/lineage";
import type { SnapshotName } from "../../format/hcza/snapshot-names";
import { JoiningSource } from "../../ranges/joining-source";
import { ArchiveContents } from "./contents";
import type { Lifetime } from "./lifetime";
import { Turns } from "./turns";

/** Of stored bytes that are fetched together. */
const BATCH_BYTES = 1 << 23;

/** Either it answers at once, or its ranges have to be fetched. */
export type OpenSource = ByteSource<Buffer> | JoiningSource;

/** `signalNow` is asked at each read. */
function stoppable(source: OpenSource, signalNow: () => AbortSignal | undefined): ByteSource {
  if (!(source instanceof JoiningSource)) return source;
  return {
    length: source.length,
    readInto: (offset, target) => source.readInto(offset, target, signalNow()),
    expect: (ranges) => source.expect(ranges, signalNow()),
  };
}

export class AsyncReader {
  readonly chosen: ChosenLayout;
  readonly contents: ArchiveContents;
  readonly #lifetime: Lifetime;
  readonly #source: OpenSource;
  readonly #turns = new Turns();

  static async open(
    source: OpenSource,
    snapshot: SnapshotName | undefined,
    onRepair: () => void,
    lifetime: Lifetime,
  ): Promise<AsyncReader> {
    // All but the smallest indexes are Brotli.
    await Promise.all([expectIndex(source), loadDecoderFor(Form.Brotli)]);
    const chosen = await readSoon(source, readChosenLayout(source.length, { snapshot }, onRepair));
    return new AsyncReader(source, chosen, onRepair, lifetime);
  }

  private constructor(source: OpenSource, chosen: ChosenLayout, onRepair: () => void, lifetime: Lifetime) {
    this.chosen = chosen;
    this.contents = new ArchiveContents(
      stoppable(source, () => this.#turns.signal),
      chosen.layout,
      onRepair,
    );
    this.#source = source;
    this.#lifetime = lifetime;
  }

  /** No other call decodes until `work` has ended, even while it waits for bytes. `content` is what it decodes. */
  #inTurn<Result>(
    signal: AbortSignal | undefined,
    work: () => Result | Promise<Result>,
    content?: Content,
  ): Promise<Result> {
    return this.#turns.take(content, signal, async () => {
      this.#lifetime.throwIfClosed();
      return work();
    });
  }

  /** For a call that reads stored bytes and decodes none, which needs no turn. */
  storedBytesFor(signal: AbortSignal | undefined): Pick<ArchiveContents, "source" | "data" | "facts"> {
    this.#throwIfStopped(signal);
    return { source: stoppable(this.#source, () => signal), data: this.contents.data, facts: this.contents.facts };
  }

  #throwIfStopped(signal: AbortSignal | undefined): void {
    this.#lifetime.throwIfClosed();
    throwIfAborted(signal);
  }

  async #whenFetched<Result>(
    ranges: Range[],
    signal: AbortSignal | undefined,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    this.#throwIfStopped(signal);
    return this.#source instanceof JoiningSource ? this.#source.holding(ranges, signal, work) : work();
  }

  /** Whatever `work` reads beyond `ranges`, as for a repair, is fetched within its turn. */
  #fetchThenDecode<Result>(
    content: Content,
    ranges: Range[],
    signal: AbortSignal | undefined,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    return this.#whenFetched(ranges, signal, () => this.#inTurn(signal, work, content));
  }

  #read<Result>(reading: Reading<Result>): Result | Promise<Result> {
    return readSoon(this.contents.source, reading);
  }

  /** Decoded and checked. The pieces are the caller's. */
  async *piecesOf(content: Content, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
    if (this.contents.isTooLongToHold(content)) return yield* this.#streamed(content, signal);
    yield await this.#fetchThenDecode(content, this.contents.rangesOf([content]), signal, async () => {
      const bytes = await this.#read(this.contents.read(content));
      return content.isBase ? cloneBytes(bytes) : bytes;
    });
  }

  async *#streamed(content: Content, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
    const cursor = this.contents.cursorFor(content);
    for (;;) {
      const ranges = [...this.contents.rangesOfPart(content.part), this.contents.data.placeOf(cursor.upcoming)];
      const piece = await this.#fetchThenDecode(content, ranges, signal, async () => {
        const bytes = await this.#read(cursor.next(freshRoom));
        return bytes && cloneBytes(bytes);
      });
      if (!piece) return;
      yield piece;
    }
  }

  /** In the order that is quickest to decode, and each only once its bytes have been fetched with its neighbours'. */
  async *inQuickOrder<File extends { content: Content }>(
    files: File[],
    signal: AbortSignal | undefined,
  ): AsyncGenerator<File> {
    const ordered = files
      .map((file) => ({ file, lineage: lineageOf(file.content) }))
      .sort((first, second) => compareLineages(first.lineage, second.lineage))
      .map(({ file }) => file);
    for (let start = 0, end = 0; start < ordered.length; start = end) {
      for (let bytes = 0; end < ordered.length && bytes < BATCH_BYTES; end++) bytes += ordered[end].content.storedSize;
      const batch = ordered.slice(start, end);
      const contents = batch.map(({ content }) => content);
      // Nothing stays held, as the caller may never come back for the rest.
      await this.#whenFetched(this.contents.rangesOf(contents), signal, () => {});
      yield* batch;
    }
  }
}
