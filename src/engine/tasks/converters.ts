// Chooses the converter for a file: the format follows the codebook, and the file's first byte.

import { formatId } from "../../codebook/file";
import type { WordBook } from "../../codebook/word-book";
import type { Codec } from "../../codecs/codec";
import { selectCodec } from "../../codecs/select";
import { ArchiverError, invalidArgument } from "../../core/errors";
import { printable } from "../../core/text";
import { BlockConverter, type Converter } from "../../format/converter";
import { HczDecoder } from "../../format/hcz/decoder";
import { HczEncoder } from "../../format/hcz/encoder";
import { HCZ_MAGIC } from "../../format/hcz/header";
import { hasArchiveMagic } from "../../format/hcza/layout";
import { LegacyBook } from "../../format/legacy/book";
import { LegacyDecoder, LegacyEncoder, resemblesLegacyBits } from "../../format/legacy/converters";
import type { Shelf } from "../codebooks";
import type { Order, Outcome } from "./task";

export function needsCodebook(order: Order): boolean {
  return (order.method?.method ?? "word") === "word";
}

/** For an order that does not use a text codebook. */
export function encodingCodec(order: Order, shelf: Shelf): Codec {
  return selectCodec(order.method ?? {}, () => shelf.primary() as WordBook);
}

export function encoderFor(order: Order, shelf: Shelf): Converter {
  const book = needsCodebook(order) ? shelf.primary() : undefined;
  return book instanceof LegacyBook ? new LegacyEncoder(book) : new HczEncoder(encodingCodec(order, shelf));
}

export function decoderFor(head: Uint8Array, shelf: Shelf): Converter {
  if (head[0] === HCZ_MAGIC) return new HczDecoder(shelf.find);
  if (hasArchiveMagic(head))
    throw invalidArgument("is an archive, which must be a file whose name does not end in .hcz");
  if (!resemblesLegacyBits(head)) return new HczDecoder(shelf.find);
  // An empty file is whole in fileCompressor's format, and cut short in ours.
  if (head.length === 0 && !shelf.isLegacy) return new HczDecoder(shelf.find);
  const book = shelf.primary();
  if (book instanceof LegacyBook) return new LegacyDecoder(book);
  const reason = `is in fileCompressor's format, but ${printable(shelf.path)} is a native codebook; give the text codebook that it was compressed with`;
  throw new ArchiverError("WRONG_CODEBOOK", reason);
}

export function formatOf(converter: Converter): Pick<Outcome, "method" | "codebookId"> {
  if (!(converter instanceof BlockConverter)) return { method: "legacy" };
  const { method, codebookId } = converter.codec;
  return { method, codebookId: codebookId === undefined ? undefined : formatId(codebookId) };
}
