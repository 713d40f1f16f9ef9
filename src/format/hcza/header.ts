// The start of a `.hcza`: its signature and, from version 2 on, the mark that an update sets while it appends.

import type { Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { ByteReader, ByteWriter } from "../../core/bytes";
import { ArchiverError, damaged, newerVersion } from "../../core/errors";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";

const MAGIC = Buffer.from("\xfdHCA", "latin1");
export const ARCHIVE_VERSION = 3;
/** That of the parts and `.hcz` files inside an archive of version 2 or later. */
export const INNER_VERSION = 2;
export const MARK_OFFSET = MAGIC.length + 1;
const MARKED_LENGTH_BYTES = 8;
export const NO_MARK = Buffer.alloc(MARKED_LENGTH_BYTES + 4);
export const ARCHIVE_HEADER = Buffer.concat([MAGIC, Buffer.of(ARCHIVE_VERSION), NO_MARK]);

export function headerBytes(version: number): number {
  return version > 1 ? ARCHIVE_HEADER.length : MARK_OFFSET;
}

export function hasArchiveMagic(head: Uint8Array): boolean {
  return MAGIC.equals(head.subarray(0, MAGIC.length));
}

export function markFor(finishedLength: number): Buffer {
  const mark = new ByteWriter().uint64(finishedLength);
  return mark.uint32(crc32(mark.finish())).finish();
}

/** How much of the file is finished, if an update is under way or was cut off. Zeros fail the checksum, and so does damage. */
export function markedLengthIn(start: Uint8Array): number | undefined {
  if (start.length < ARCHIVE_HEADER.length) return undefined;
  const mark = new ByteReader(start, MARK_OFFSET);
  const [length, checksum] = [mark.uint64(), mark.uint32()];
  return checksum === crc32(start.subarray(MARK_OFFSET, MARK_OFFSET + MARKED_LENGTH_BYTES)) ? length : undefined;
}

/** The parity is that of the file without a mark. */
export function clearMark(start: Uint8Array): void {
  if (markedLengthIn(start) !== undefined) start.set(NO_MARK, MARK_OFFSET);
}

export function versionIn(start: Uint8Array): number {
  if (!MAGIC.subarray(0, start.length).equals(start.subarray(0, MAGIC.length))) {
    throw new ArchiverError(
      "UNKNOWN_FORMAT",
      "is not a .hcza archive, which `archiver --pack` makes, or its start is lost",
    );
  }
  const version = new ByteReader(start, MAGIC.length).byte();
  if (version > ARCHIVE_VERSION) throw newerVersion(version);
  if (version === 0) throw damaged("its version is 0");
  return version;
}

export function readHeaderBytes(): Reading<Buffer> {
  return readRange(0, ARCHIVE_HEADER.length);
}
