import { Form } from "../../codecs/codec";
import { METHODS, type Method } from "../../codecs/method";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { ArchiverError, damaged, newerVersion } from "../../core/errors";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import { crc32 } from "../../platform/checksum";

/** Never the first byte of UTF-8 text, nor of fileCompressor's binary digits. */
export const HCZ_MAGIC = 0xfb;
const LATEST_VERSION = 2;
/** In a header: many blocks follow. In place of a block's form: the blocks have ended. */
export const SEQUENCE = 4;
/** A trailer is the end mark, the total size, and a checksum of the blocks' checksums. */
export const TRAILER_BYTES = 13;
export const MAX_HEADER_BYTES = 6;
/** Enough for a header and the fields before any payload. */
export const MAX_HEAD_BYTES = 20;

export interface Header {
  version: number;
  method: Method;
  /** The form of the only block, or SEQUENCE. */
  layout: Form | typeof SEQUENCE;
  codebookId?: number;
}

export function writeHeader({ version, method, layout, codebookId }: Header): ByteWriter {
  const writer = new ByteWriter().byte(HCZ_MAGIC).byte((version << 5) | (METHODS.indexOf(method) << 3) | layout);
  return codebookId === undefined ? writer : writer.uint32(codebookId);
}

export function isForm(form: number, version: number): boolean {
  return form <= Form.Deflate || (version > 1 && (form === Form.X86 || form === Form.Arm64));
}

export function readHeader(reader: ByteReader): Header {
  if (reader.byte() !== HCZ_MAGIC) {
    throw new ArchiverError("UNKNOWN_FORMAT", "is not a .hcz file: archiver did not write it, or its start is lost");
  }
  const descriptor = reader.byte();
  const version = descriptor >> 5;
  if (version > LATEST_VERSION) throw newerVersion(version);
  const method = METHODS[(descriptor >> 3) & 3];
  const layout = descriptor & 7;
  if (version === 0) throw damaged("its version is 0");
  if (layout !== SEQUENCE && !isForm(layout, version)) throw damaged("its layout is unknown");
  if (version > 1 && method !== "word") throw damaged("its method has no such version");
  return { version, method, layout, codebookId: method === "word" ? reader.uint32() : undefined };
}

export function checkPayloadLength(form: Form, payloadLength: number, size: number): void {
  const fits = form === Form.Stored ? payloadLength === size : payloadLength > 0 && payloadLength < size;
  if (!fits) throw damaged("its length does not fit its stated size");
}

/** What a sequence's trailer vouches for, so that a dropped or foreign block is noticed. */
export class SequenceTotals {
  #size = 0;
  #checksum = 0;

  add(size: number, checksum: number): void {
    this.#size += size;
    this.#checksum = crc32(new ByteWriter().uint32(checksum).finish(), this.#checksum);
  }

  trailer(): Buffer {
    return new ByteWriter().byte(SEQUENCE).uint64(this.#size).uint32(this.#checksum).finish();
  }
}

/** The header and the original size, from a file's first MAX_HEAD_BYTES and last TRAILER_BYTES. */
export function summarize(head: Uint8Array, readTail: () => Uint8Array): Header & { size: number } {
  const reader = new ByteReader(head);
  const header = readHeader(reader);
  if (header.layout !== SEQUENCE) return { ...header, size: reader.varint(MAX_BLOCK_BYTES) };
  const trailer = new ByteReader(readTail());
  if (trailer.byte() !== SEQUENCE) throw cutShort();
  return { ...header, size: trailer.uint64() };
}
