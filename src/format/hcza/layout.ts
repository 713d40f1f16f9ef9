// The `.hcza` container: signature, the codebook's parts, contents and search filters, index, trailer. From version 2
// on, parity runs through it all; every offset here counts only the data.

import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { brotliDecode, brotliEncode } from "../../codecs/general";
import type { Range, Reading } from "../../core/byte-source";
import { endToEnd, readNow, readRange, sourceOfBytes } from "../../core/byte-source";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { ArchiverError, damaged, newerVersion, requireInteger } from "../../core/errors";
import { MendingReader } from "../../core/mending-reader";
import { paddingFor, parityShapeOf } from "../../core/parity";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import type { IndexEntry } from "./entry";
import { MAX_INDEX_BYTES } from "./entry";
import { ArchiveIndex } from "./index-reader";
import { encodeIndex } from "./index-writer";

const MAGIC = Buffer.from("\xfdHCA", "latin1");
export const ARCHIVE_VERSION = 2;
export const ARCHIVE_SIGNATURE = Buffer.concat([MAGIC, Buffer.of(ARCHIVE_VERSION)]);
const TRAILER_BYTES = 20;
/** A real index shrinks far less; the bound keeps a small file from claiming much memory. */
const MAX_INDEX_RATIO = 256;
/** Brotli's best takes about a second for each megabyte, and makes an index a tenth smaller. */
const MAX_CAREFULLY_PACKED_BYTES = 1 << 19;

/** What it takes to read contents. It can be posted to a thread. */
export interface ArchiveFacts {
  version: number;
  codebookId: number;
  parts: Range[];
}

export interface ArchiveLayout extends ArchiveFacts {
  index: ArchiveIndex;
}

export interface ArchiveEnd {
  entries: IndexEntry[];
  codebookId: number;
  partLengths: number[];
  /** Where the last content or filter ends. */
  contentsEnd: number;
}

export function hasArchiveMagic(head: Uint8Array): boolean {
  return MAGIC.equals(head.subarray(0, MAGIC.length));
}

/** The padding, the index and the trailer. The reader sees them first, as a stream cannot be read back. */
export function encodeArchiveEnd(
  { entries, codebookId, partLengths, contentsEnd }: ArchiveEnd,
  isBest: boolean,
): Buffer {
  const codebookLength = partLengths.reduce((sum, length) => sum + length, 0);
  requireInteger("a codebook's id", codebookId, 0, 2 ** 32 - 1);
  requireInteger("the length of an archive's codebook", codebookLength, 0, 2 ** 32 - 1);
  const index = encodeIndex(entries, partLengths, ARCHIVE_SIGNATURE.length + codebookLength);
  const compressed = brotliEncode(index, isBest || index.length <= MAX_CAREFULLY_PACKED_BYTES);
  const stored =
    compressed.length < index.length && index.length <= MAX_INDEX_RATIO * compressed.length ? compressed : index;
  const writer = new ByteWriter().bytes(stored).uint32(codebookId).uint32(codebookLength);
  writer.uint32(stored.length).uint32(index.length);
  const checked = writer.uint32(crc32(writer.finish())).finish();
  const end = Buffer.concat([paddingFor(contentsEnd + checked.length), checked]);
  const length = contentsEnd + end.length;
  const tail = sourceOfBytes(end);
  readNow(
    { length, readInto: (offset, target) => tail.readInto(offset - contentsEnd, target) },
    readEnd(ARCHIVE_VERSION, length),
  );
  return end;
}

/** `onRepair` hears if the parity was needed. */
export function* readArchiveLayout(fileSize: number, onRepair: () => void = () => {}): Reading<ArchiveLayout> {
  const shape = parityShapeOf(fileSize);
  const data = new MendingReader(shape, onRepair);
  try {
    if ((yield* readVersion()) === 1) return yield* readEnd(1, fileSize);
  } catch (error) {
    // The signature of a later version may be damaged into anything.
    if (!shape || !(error instanceof ArchiverError)) throw error;
    const isMended = yield* data.mend(0, ARCHIVE_SIGNATURE.length);
    if (data.isBeyondRepair) return yield* readEndAlone(data, shape.dataLength, error);
    if (!isMended) throw error;
  }
  if (!shape) throw damaged("its end is cut off or overwritten");
  return yield* data.attempt(function* () {
    return yield* readEnd(yield* readVersion(), shape.dataLength);
  });
}

/** For an archive whose start is lost: the checksum in its trailer says what it is. */
function* readEndAlone(data: MendingReader, length: number, startError: ArchiverError): Reading<ArchiveLayout> {
  try {
    return yield* data.attempt(() => readEnd(ARCHIVE_VERSION, length));
  } catch {
    throw startError;
  }
}

function* readVersion(): Reading<number> {
  const signature = yield* readRange(0, ARCHIVE_SIGNATURE.length);
  if (!MAGIC.subarray(0, signature.length).equals(signature.subarray(0, MAGIC.length))) {
    throw new ArchiverError(
      "UNKNOWN_FORMAT",
      "is not a .hcza archive: archiver did not write it, or its start is lost",
    );
  }
  const version = new ByteReader(signature, MAGIC.length).byte();
  if (version > ARCHIVE_VERSION) throw newerVersion(version);
  if (version === 0) throw damaged("its version is 0");
  return version;
}

/** From the data alone, which has this length. */
function* readEnd(version: number, length: number): Reading<ArchiveLayout> {
  if (length < ARCHIVE_SIGNATURE.length + TRAILER_BYTES) throw cutShort();
  const trailer = new ByteReader(yield* readRange(length - TRAILER_BYTES, TRAILER_BYTES));
  const [codebookId, codebookLength, storedLength, indexLength, checksum] = Array.from({ length: 5 }, () =>
    trailer.uint32(),
  );
  const start = ARCHIVE_SIGNATURE.length + codebookLength;
  const end = length - TRAILER_BYTES - storedLength;
  const fitsLimits =
    (version > 1 || codebookLength <= MAX_CODEBOOK_BYTES) &&
    indexLength <= Math.min(MAX_INDEX_BYTES, MAX_INDEX_RATIO * storedLength);
  if (!fitsLimits || storedLength > indexLength || end < start) throw damaged("its end is cut off or overwritten");
  const checked = yield* readRange(end, storedLength + TRAILER_BYTES - 4);
  if (crc32(checked) !== checksum) throw damaged("the checksum of its index does not match");
  const stored = checked.subarray(0, storedLength);
  const bytes = storedLength === indexLength ? stored : brotliDecode(stored, indexLength);
  const index = new ArchiveIndex(bytes, { version, codebookLength, start, end });
  return { version, index, codebookId, parts: endToEnd(index.partLengths, ARCHIVE_SIGNATURE.length) };
}
