// Chooses the converter for a file: the format follows the codebook, and the file's first byte.

import { formatId } from "../../codebook/file";
import type { NativeBook } from "../../codebook/native-book";
import type { Codec } from "../../codecs/codec";
import type { MethodOptions } from "../../codecs/select";
import { selectCodec } from "../../codecs/select";
import { ArchiverError, invalidArgument } from "../../core/errors";
import { printable } from "../../core/text";
import { FileSource, type Source } from "../../files/source";
import { BlockConverter, type Converter } from "../../format/converter";
import { HczDecoder } from "../../format/hcz/decoder";
import { HczEncoder } from "../../format/hcz/encoder";
import { HCZ_MAGIC } from "../../format/hcz/header";
import { hasArchiveMagic } from "../../format/hcza/layout";
import { LegacyBook } from "../../format/legacy/book";
import { LegacyDecoder, LegacyEncoder, resemblesLegacyBits } from "../../format/legacy/converters";
import type { Codebooks } from "../codebooks";
import type { Figures } from "./outcome";

export const BUILD_ONE = "build one with -b, or give its path last";

export function needsCodebook({ method = "word" }: MethodOptions): boolean {
  return method === "word";
}

/** Not for a text codebook. */
export function encodingCodec(method: MethodOptions, codebooks: Codebooks, part?: number): Codec {
  return selectCodec(method, () => codebooks.primary() as NativeBook, part);
}

export function encoderFor(method: MethodOptions, codebooks: Codebooks): Converter {
  const book = needsCodebook(method) ? codebooks.primary(BUILD_ONE) : undefined;
  return book instanceof LegacyBook ? new LegacyEncoder(book) : new HczEncoder(encodingCodec(method, codebooks));
}

export function decoderFor(source: Source, head: Uint8Array, codebooks: Codebooks): Converter {
  const near = source instanceof FileSource ? source.path : undefined;
  if (head[0] === HCZ_MAGIC) return new HczDecoder((id) => codebooks.find(id, near));
  if (hasArchiveMagic(head))
    throw invalidArgument("is an archive, which must be a file whose name does not end in .hcz");
  if (!resemblesLegacyBits(head)) return new HczDecoder(codebooks.find);
  // An empty file is whole in fileCompressor's format, and cut short in ours.
  if (head.length === 0 && !codebooks.isLegacy) return new HczDecoder(codebooks.find);
  const book = codebooks.primary("files in fileCompressor's format name none, so give the path of theirs last");
  if (book instanceof LegacyBook) return new LegacyDecoder(book);
  const reason = `is in fileCompressor's format, but ${printable(codebooks.path)} is a native codebook; give the text codebook that it was compressed with`;
  throw new ArchiverError("WRONG_CODEBOOK", reason);
}

export function formatOf(converter: Converter): Pick<Figures, "method" | "codebookId"> {
  if (!(converter instanceof BlockConverter)) return { method: "legacy" };
  const { method, codebookId } = converter.codec;
  return { method, codebookId: codebookId === undefined ? undefined : formatId(codebookId) };
}
