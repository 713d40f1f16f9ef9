// The frame of version 1, around the bit streams of the tables and of the pool's segments. Each part of a
// later codebook has this frame too.

import { ByteReader, ByteWriter, cutShort } from "../core/bytes";
import { ArchiverError, damaged } from "../core/errors";
import { MAX_POOL_TOKENS, MIN_SEGMENT_SHIFT } from "../kernel/format";
import { Buffer } from "../platform/buffer";
import { crc32 } from "../platform/checksum";

export const CODEBOOK_MAGIC = Buffer.from("\xfcHCB", "latin1");
const VERSION = 1;
export const ID_BYTES = 4;
const MAX_SEGMENTS = MAX_POOL_TOKENS >> MIN_SEGMENT_SHIFT;
export const MAX_CODEBOOK_BYTES = 1 << 28;

export interface CodebookFile {
  /** The checksum, which also serves as the codebook's id. */
  id: number;
  /** The offset and the length of each bit stream: the tables, then the pool's segments. */
  streams: number[];
}

export function formatId(id: number): string {
  return id.toString(16).padStart(8, "0");
}

/** True for a codebook of any version, whole or not. */
export function hasCodebookMagic(bytes: Uint8Array): boolean {
  return CODEBOOK_MAGIC.equals(bytes.subarray(0, CODEBOOK_MAGIC.length));
}

/** What a codebook's last bytes say its id is, whether or not the rest agrees. */
export function statedId(bytes: Uint8Array): number {
  return new ByteReader(bytes, bytes.length - ID_BYTES).uint32();
}

export function checkCodebookLength(length: number): void {
  if (length > MAX_CODEBOOK_BYTES)
    throw new ArchiverError("LIMIT_EXCEEDED", "is larger than any codebook; check the path");
}

export function frameCodebook(tables: Uint8Array, segments: Uint8Array[]): Buffer {
  if (segments.length > MAX_SEGMENTS) throw tooLargeToWrite();
  const writer = new ByteWriter().bytes(CODEBOOK_MAGIC).byte(VERSION);
  for (const stream of [tables, ...segments]) writer.varint(stream.length).bytes(stream);
  if (writer.finish().length + ID_BYTES > MAX_CODEBOOK_BYTES) throw tooLargeToWrite();
  return writer.uint32(crc32(writer.finish())).finish();
}

export function tooLargeToWrite(): ArchiverError {
  return new ArchiverError("LIMIT_EXCEEDED", "the codebook would be too large to read; build it from less input");
}

/** Checks what all versions have: the magic, and the closing checksum. */
export function readCodebookVersion(bytes: Uint8Array): number {
  if (!hasCodebookMagic(bytes)) {
    if (CODEBOOK_MAGIC.subarray(0, bytes.length).equals(bytes)) throw cutShort();
    throw new ArchiverError("UNKNOWN_FORMAT", "is not a codebook; build one with -b");
  }
  const body = bytes.subarray(0, -ID_BYTES);
  const version = new ByteReader(body, CODEBOOK_MAGIC.length).byte();
  // Every version ends in this checksum, which tells a damaged version byte from a real one.
  if (crc32(body) !== statedId(bytes)) throw damaged("its checksum does not match");
  if (version === 0) throw damaged("its version is 0");
  return version;
}

export function unframeCodebook(bytes: Uint8Array): CodebookFile {
  if (readCodebookVersion(bytes) !== VERSION) throw damaged("a part of it is not of version 1");
  const reader = new ByteReader(bytes.subarray(0, -ID_BYTES), CODEBOOK_MAGIC.length + 1);
  const streams: number[] = [];
  do {
    const length = reader.varint();
    if (streams.length > 2 * MAX_SEGMENTS) throw damaged("its pool has too many segments");
    streams.push(reader.skip(length), length);
  } while (reader.remaining > 0);
  return { id: statedId(bytes), streams };
}
