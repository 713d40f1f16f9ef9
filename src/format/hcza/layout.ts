// The `.hcza` container: signature, codebook, members (each a whole `.hcz`) and search filters, index, trailer.

import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { WordBook } from "../../codebook/word-book";
import { brotliDecode, brotliEncode } from "../../codecs/general";
import type { Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { ArchiverError, damaged, newerVersion, requireInteger } from "../../core/errors";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import { type IndexEntry, MAX_INDEX_BYTES } from "./entry";
import { ArchiveIndex } from "./index-reader";
import { encodeIndex } from "./index-writer";

const MAGIC = Buffer.from("\xfdHCA", "latin1");
const VERSION = 1;
export const ARCHIVE_SIGNATURE = Buffer.concat([MAGIC, Buffer.of(VERSION)]);
const TRAILER_BYTES = 20;
/** A real index shrinks far less; the bound keeps a small file from claiming much memory. */
const MAX_INDEX_RATIO = 256;

interface CodebookFields {
  codebookId: number;
  codebookLength: number;
}

export interface ArchiveLayout extends CodebookFields {
  version: number;
  index: ArchiveIndex;
}

export function hasArchiveMagic(head: Uint8Array): boolean {
  return MAGIC.equals(head.subarray(0, MAGIC.length));
}

/** The index and the trailer. */
export function encodeArchiveEnd(layout: CodebookFields & { entries: IndexEntry[] }, isBest: boolean): Buffer {
  requireInteger("a codebook's id", layout.codebookId, 0, 2 ** 32 - 1);
  requireInteger("the length of an archive's codebook", layout.codebookLength, 0, MAX_CODEBOOK_BYTES);
  const index = encodeIndex(layout.entries, ARCHIVE_SIGNATURE.length + layout.codebookLength);
  const compressed = brotliEncode(index, isBest);
  const stored =
    compressed.length < index.length && index.length <= MAX_INDEX_RATIO * compressed.length ? compressed : index;
  const writer = new ByteWriter().bytes(stored).uint32(layout.codebookId).uint32(layout.codebookLength);
  writer.uint32(stored.length).uint32(index.length);
  return writer.uint32(crc32(writer.finish())).finish();
}

export function* readArchiveLayout(fileSize: number): Reading<ArchiveLayout> {
  const signature = yield* readRange(0, ARCHIVE_SIGNATURE.length);
  if (!MAGIC.subarray(0, signature.length).equals(signature.subarray(0, MAGIC.length))) {
    throw new ArchiverError(
      "UNKNOWN_FORMAT",
      "is not a .hcza archive: archiver did not write it, or its start is lost",
    );
  }
  const version = new ByteReader(signature, MAGIC.length).byte();
  if (version > VERSION) throw newerVersion(version);
  if (version === 0) throw damaged("its version is 0");
  if (fileSize < signature.length + TRAILER_BYTES) throw cutShort();

  const trailer = new ByteReader(yield* readRange(fileSize - TRAILER_BYTES, TRAILER_BYTES));
  const [codebookId, codebookLength, storedLength, indexLength, checksum] = Array.from({ length: 5 }, () =>
    trailer.uint32(),
  );
  const membersStart = signature.length + codebookLength;
  const indexStart = fileSize - TRAILER_BYTES - storedLength;
  const fitsLimits =
    codebookLength <= MAX_CODEBOOK_BYTES && indexLength <= Math.min(MAX_INDEX_BYTES, MAX_INDEX_RATIO * storedLength);
  if (!fitsLimits || storedLength > indexLength || indexStart < membersStart)
    throw damaged("its end is cut off or overwritten");
  const checked = yield* readRange(indexStart, storedLength + TRAILER_BYTES - 4);
  if (crc32(checked) !== checksum) throw damaged("the checksum of its index does not match");
  const stored = checked.subarray(0, storedLength);
  const index = storedLength === indexLength ? stored : brotliDecode(stored, indexLength);
  return { version, index: new ArchiveIndex(index, membersStart, indexStart), codebookId, codebookLength };
}

export function* readArchiveCodebook({ codebookId, codebookLength }: ArchiveLayout): Reading<WordBook> {
  try {
    const book = yield* WordBook.read(ARCHIVE_SIGNATURE.length, codebookLength);
    if (book.id === codebookId) return book;
  } catch (error) {
    if (!(error instanceof ArchiverError) || (error.code !== "DAMAGED" && error.code !== "UNKNOWN_FORMAT")) throw error;
  }
  throw damaged("its codebook does not match its checksum");
}
