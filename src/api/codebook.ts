import { formatId } from "../codebook/file";
import { NativeBook } from "../codebook/native-book";
import { checkLevel, type Level } from "../codecs/level";
import { ArchiverError, invalidArgument } from "../core/errors";
import { feedFor } from "../format/feed";
import { isTextCodebook } from "../format/legacy/book";
import { Buffer } from "../platform/buffer";
import { CodebookBuilder } from "../training/parts";

const books = new WeakMap<Codebook, NativeBook>();

/** @internal */
export function bytesOf(data: Uint8Array | string): Uint8Array {
  if (typeof data === "string") return Buffer.from(data);
  // Not `instanceof`, which fails for arrays from another realm, as under some test runners.
  if (ArrayBuffer.isView(data) && data.BYTES_PER_ELEMENT === 1) return data;
  throw invalidArgument("the data must be a Uint8Array or a string");
}

/** @internal */
export function bookOf(codebook: Codebook | undefined): NativeBook | undefined {
  const book = codebook && books.get(codebook);
  if (codebook !== undefined && !book)
    throw invalidArgument("the codebook must come from Codebook.build or Codebook.load");
  return book;
}

/** Returns the codebook file. The trainer ends here, so that its memory can go before the file is loaded. */
function learn(samples: Iterable<Uint8Array | string>, level: Level): Buffer {
  const builder = new CodebookBuilder(checkLevel(level));
  for (const sample of samples) {
    if (builder.isPartFull) builder.endPart();
    feedFor(builder)(bytesOf(sample), true);
  }
  return builder.finish();
}

/** A codebook in memory. Loading builds its tables, so load it once and keep it. */
export class Codebook {
  /** Eight hexadecimal digits. All that is compressed with it carries this id. */
  readonly id: string;
  /** The bytes that it was loaded from are damaged, and their parity made up for it. */
  readonly repaired: boolean;
  readonly #bytes: Uint8Array;

  private constructor(bytes: Uint8Array) {
    this.#bytes = new Uint8Array(bytes);
    const book = NativeBook.load(this.#bytes);
    books.set(this, book);
    this.id = formatId(book.id);
    this.repaired = book.file?.wasRepaired ?? false;
  }

  /** Learns from samples that are like the data to come. Strings count as UTF-8. */
  static build(samples: Iterable<Uint8Array | string>, options: { best?: boolean; fast?: boolean } = {}): Codebook {
    if (typeof samples === "string" || typeof samples?.[Symbol.iterator] !== "function") {
      throw invalidArgument("the samples must be a list of byte arrays or strings");
    }
    return new Codebook(learn(samples, options));
  }

  /** Reads what `toBytes` or `archiver -b` wrote. */
  static load(bytes: Uint8Array): Codebook {
    if (isTextCodebook(bytesOf(bytes))) {
      throw new ArchiverError(
        "UNKNOWN_FORMAT",
        "is a text codebook, which only the directory jobs read; give them its path",
      );
    }
    return new Codebook(bytesOf(bytes));
  }

  /** The contents of a codebook file. */
  toBytes(): Uint8Array {
    return this.#bytes.slice();
  }
}
