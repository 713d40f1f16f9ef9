import type { Reading } from "../core/byte-source";
import { Kernel } from "../core/kernel";
import { freshRoom } from "../core/room";
import { type Address, addressOf, UNSET } from "../platform/address";
import { countUsedMemory } from "../platform/collection";
import type { SharedKernel } from "../platform/webassembly";
import { type CodebookFile, unframeCodebook } from "./file";

/** What the threads of a job may fill with their own work areas, out of this thread's sight. */
const THREADS_USED_BYTES = 1 << 26;

/** Each is unset until an encoder needs it. */
interface EncoderIndexes {
  usual: Address<"EncoderIndex">;
  best: Address<"EncoderIndex">;
}

/** A loaded codebook, as it is posted to a worker thread. */
export interface SharedWordBook {
  id: number;
  kernel: SharedKernel;
  tables: Address<"Tables">;
  encoderIndexes: EncoderIndexes;
}

export interface SymbolEntry {
  text: Buffer;
  group: number;
  /** The code within the group, as binary digits. */
  code: string;
}

/** The look-up tables of one part of a codebook, in a kernel of their own. */
export class WordBook {
  readonly id: number;
  readonly kernel: Kernel;
  readonly tables: Address<"Tables">;
  readonly #encoderIndexes: EncoderIndexes;
  /** A damaged segment shows only when it is read. Each new try would take memory for the whole pool. */
  #indexFailure: unknown;
  #encoder: Address<"WordEncoder"> = UNSET;
  #decoder: Address<"WordDecoder"> = UNSET;
  #blockRoom: Address<"BlockRoom"> = UNSET;
  /** Where its own allocations start, unless other threads use them. */
  #start: Address<"Mark"> | undefined;

  private constructor(id: number, kernel: Kernel, tables: Address<"Tables">, encoderIndexes: EncoderIndexes) {
    this.id = id;
    this.kernel = kernel;
    this.tables = tables;
    this.#encoderIndexes = encoderIndexes;
  }

  /**
   * Saves a copy, by reading straight into the kernel's memory. The length must have been checked.
   * `spent` is a book that nothing will use again, and whose memory this one takes.
   */
  static *read(offset: number, length: number, spent?: WordBook): Reading<WordBook> {
    const kernel = spent?.kernel ?? new Kernel();
    if (spent) kernel.run.releaseTo(spent.#start as Address<"Mark">);
    // Before the mark, so that each part that this kernel serves decodes in the same pages.
    const blockRoom = spent ? spent.#blockRoom : kernel.run.createBlockRoom();
    const start = kernel.run.allocationMark();
    const target = kernel.countingMemory(() => kernel.reserveBytes(length));
    yield { offset, target };
    const book = kernel.countingMemory(() => WordBook.#build(kernel, target, unframeCodebook(target)));
    book.#start = start;
    book.#blockRoom = blockRoom;
    return book;
  }

  get isReusable(): boolean {
    return this.#start !== undefined;
  }

  /** An encoder's work areas follow the tables, and so lie elsewhere for each part. */
  get hasEncoded(): boolean {
    return this.#encoder !== UNSET;
  }

  static #build(kernel: Kernel, file: Buffer, { id, streams }: CodebookFile): WordBook {
    const tables = kernel.run.readTables(addressOf(file.subarray(streams[0])), streams[1]);
    const segments = kernel.allocateInts(streams.length - 2);
    segments.set(streams.slice(2));
    kernel.run.attachSegments(tables, addressOf(file), addressOf(segments), segments.length / 2);
    // Segments are read when they are cited, into a pointer for each token.
    countUsedMemory(4 * kernel.run.poolLengthOf(tables));
    return new WordBook(id, kernel, tables, { usual: UNSET, best: UNSET });
  }

  static attach(shared: SharedWordBook): WordBook {
    const kernel = new Kernel(shared.kernel);
    // Until this thread has collected its instance, no other can free the memory.
    countUsedMemory(shared.kernel.memory.buffer.byteLength);
    return new WordBook(shared.id, kernel, shared.tables, shared.encoderIndexes);
  }

  /** This thread's own, unlike the tables and the indexes. */
  get encoder(): Address<"WordEncoder"> {
    this.#encoder ||= this.kernel.run.createWordEncoder();
    return this.#encoder;
  }

  /** This thread's own. */
  get decoder(): Address<"WordDecoder"> {
    this.#blockRoom ||= this.kernel.run.createBlockRoom();
    this.#decoder ||= this.kernel.run.createWordDecoder(this.#blockRoom);
    return this.#decoder;
  }

  /** Built on first use: a decoder never pays for it. */
  encoderIndex(isBest: boolean): Address<"EncoderIndex"> {
    const effort = isBest ? "best" : "usual";
    this.#encoderIndexes[effort] ||= this.#buildEncoderIndex(isBest);
    return this.#encoderIndexes[effort];
  }

  #buildEncoderIndex(isBest: boolean): Address<"EncoderIndex"> {
    if (this.#indexFailure) throw this.#indexFailure;
    try {
      return this.kernel.countingMemory(() => this.kernel.run.buildEncoderIndex(this.tables, isBest));
    } catch (error) {
      this.#indexFailure = error;
      throw error;
    }
  }

  /** Other threads get the encoder indexes built so far. */
  share(): SharedWordBook {
    countUsedMemory(THREADS_USED_BYTES);
    this.#start = undefined;
    return { id: this.id, kernel: this.kernel.shared, tables: this.tables, encoderIndexes: this.#encoderIndexes };
  }

  get counts(): { words: number; phrases: number; passageTokens: number } {
    const { run } = this.kernel;
    const words = run.wordCountOf(this.tables);
    return { words, phrases: run.symbolCountOf(this.tables) - words, passageTokens: run.poolLengthOf(this.tables) };
  }

  /** The symbols that have a code. */
  *symbols(): Generator<SymbolEntry> {
    const { run, output } = this.kernel;
    const { words, phrases } = this.counts;
    for (let symbol = 0; symbol < words + phrases; symbol++) {
      const codeWord = run.codeWordOf(this.tables, symbol);
      if (codeWord < 0) continue;
      const text = this.kernel.takeOutput(run.expandSymbol(this.tables, symbol, output), freshRoom);
      const code = ((codeWord >> 5) | (1 << (codeWord & 31))).toString(2).slice(1);
      yield { text, group: run.groupOf(this.tables, symbol), code };
    }
  }
}
