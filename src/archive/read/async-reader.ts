// One snapshot of an archive, read on this thread alone and with no file system. Any calls may overlap.

import { Form } from "../../codecs/codec";
import { loadDecoderFor } from "../../codecs/general";
import { cloneBytes } from "../../core/buffers";
import type { ByteSource, Reading } from "../../core/byte-source";
import { readSoon } from "../../core/byte-source";
import { freshRoom } from "../../core/room";
import { type ChosenLayout, readChosenLayout } from "../../format/hcza/choice";
import type { Content } from "../../format/hcza/entry";
import { expectIndex } from "../../format/hcza/layout";
import { compareLineages, lineageOf } from "../../format/hcza/lineage";
import type { Buffer } from "../../platform/buffer";
import { ArchiveContents } from "./contents";
import type { Lifetime } from "./lifetime";

/** Of stored bytes that are fetched together. */
const BATCH_BYTES = 1 << 23;
const PAUSE_INTERVAL_MS = 25;

export class AsyncReader {
  readonly chosen: ChosenLayout;
  readonly contents: ArchiveContents;
  readonly #lifetime: Lifetime;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #lastPause = performance.now();

  static async open(
    source: ByteSource,
    snapshot: number | undefined,
    onRepair: () => void,
    lifetime: Lifetime,
  ): Promise<AsyncReader> {
    // All but the smallest indexes are Brotli.
    await Promise.all([expectIndex(source), loadDecoderFor(Form.Brotli)]);
    const chosen = await readSoon(source, readChosenLayout(source.length, { snapshot }, onRepair));
    return new AsyncReader(chosen, new ArchiveContents(source, chosen.layout, onRepair), lifetime);
  }

  private constructor(chosen: ChosenLayout, contents: ArchiveContents, lifetime: Lifetime) {
    this.chosen = chosen;
    this.contents = contents;
    this.#lifetime = lifetime;
  }

  /** A loaded part and a decoded base last only until the next read, so no other starts before `work` has ended. */
  inTurn<Result>(signal: AbortSignal | undefined, work: () => Result | Promise<Result>): Promise<Result> {
    const turn = this.#lastTurn.then(async () => {
      if (performance.now() - this.#lastPause > PAUSE_INTERVAL_MS) {
        await new Promise((resolve) => setTimeout(resolve));
        this.#lastPause = performance.now();
      }
      return this.#lifetime.during(signal, work);
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #read<Result>(reading: Reading<Result>): Result | Promise<Result> {
    return readSoon(this.contents.source, reading);
  }

  /** Decoded and checked. The pieces are the caller's. */
  async *piecesOf(content: Content, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
    if (this.contents.isTooLongToHold(content)) return yield* this.#streamed(content, signal);
    yield await this.inTurn(signal, async () => {
      await this.contents.expect([content]);
      const bytes = await this.#read(this.contents.read(content));
      return content.isBase ? cloneBytes(bytes) : bytes;
    });
  }

  async *#streamed(content: Content, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
    const cursor = this.contents.piecesOf(content);
    const next = async (): Promise<Buffer | undefined> => {
      const piece = await this.#read(cursor.next(freshRoom));
      return piece && cloneBytes(piece);
    };
    for (let piece = await this.inTurn(signal, next); piece; piece = await this.inTurn(signal, next)) yield piece;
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
      await this.inTurn(signal, () => this.contents.expect(batch.map(({ content }) => content)));
      yield* batch;
    }
  }
}
