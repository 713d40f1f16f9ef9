// Whether a file has the bytes of a content in an archive. A check can only prove that it has not: all files that end in
// their own CRC have the same one.

import type { Run } from "../../core/run";
import { checkBytesFor } from "../../format/hcza/content-columns";
import type { Content } from "../../format/hcza/entry";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import type { ArchiveReader } from "../read/reader";
import type { OpenFile } from "../write/tree";

/** Byte for byte. Throws if the content is damaged. */
export async function holdsContent(
  run: Run,
  archive: ArchiveReader,
  content: Content,
  file: OpenFile,
): Promise<boolean> {
  if (file.length !== content.size) return false;
  let offset = 0;
  for await (const piece of archive.plainPieces(content)) {
    if (!file.hasAt(offset, piece)) return false;
    offset += piece.length;
    await run.pause();
  }
  return true;
}

/** Files are mostly asked for in the order in which they are stored, and one read of this length serves about ten. */
const WINDOW_BYTES = 1 << 14;

/** The checks that stand before lone blocks and deltas. */
export class StoredChecks {
  readonly #archive: ArchiveReader;
  #window: Buffer = Buffer.alloc(0);
  #windowStart = 0;

  constructor(archive: ArchiveReader) {
    this.#archive = archive;
  }

  async of({ offset, size }: Content): Promise<number> {
    const length = checkBytesFor(size);
    if (length === 0) return 0;
    if (offset < this.#windowStart || offset + length > this.#windowStart + this.#window.length) {
      this.#window = await this.#archive.readData({ offset, length: WINDOW_BYTES });
      this.#windowStart = offset;
    }
    return this.#window.readUIntLE(offset - this.#windowStart, length);
  }
}

export function checkOfFile(file: OpenFile): number {
  let checksum = 0;
  for (const { bytes } of file.chunks()) if (bytes.length > 0) checksum = crc32(bytes, checksum);
  return checksum % 256 ** checkBytesFor(file.length);
}
