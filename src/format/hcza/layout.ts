// The `.hcza` container: signature, codebook, members (each a whole `.hcz`) and search filters, index, trailer.

import { crc32 } from "node:zlib";
import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { brotliDecode, brotliEncode } from "../../codecs/general";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { ArchiverError, damaged, newerVersion, requireInteger } from "../../core/errors";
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

/** `read` gives fewer bytes than asked only at the end of the file. */
export function readArchiveLayout(
  fileSize: number,
  read: (offset: number, length: number) => Uint8Array,
): ArchiveLayout {
  const signature = read(0, ARCHIVE_SIGNATURE.length);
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

  const trailer = new ByteReader(read(fileSize - TRAILER_BYTES, TRAILER_BYTES));
  const [codebookId, codebookLength, storedLength, indexLength, checksum] = Array.from({ length: 5 }, () =>
    trailer.uint32(),
  );
  const membersStart = signature.length + codebookLength;
  const indexStart = fileSize - TRAILER_BYTES - storedLength;
  const fitsLimits =
    codebookLength <= MAX_CODEBOOK_BYTES && indexLength <= Math.min(MAX_INDEX_BYTES, MAX_INDEX_RATIO * storedLength);
  if (!fitsLimits || storedLength > indexLength || indexStart < membersStart)
    throw damaged("its end is cut off or overwritten");
  const checked = read(indexStart, storedLength + TRAILER_BYTES - 4);
  if (crc32(checked) !== checksum) throw damaged("the checksum of its index does not match");
  const stored = checked.subarray(0, storedLength);
  const index = storedLength === indexLength ? stored : brotliDecode(stored, indexLength);
  return { index: new ArchiveIndex(index, membersStart, indexStart), codebookId, codebookLength };
}
