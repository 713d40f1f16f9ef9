// The files whose contents a snapshot no longer has, though the one before it did. From these lists an update learns of
// all that the archive holds, without opening each snapshot.

import { type Range, type Reading, readRange } from "../../core/byte-source";
import { ByteReader, ByteWriter } from "../../core/bytes";
import { damaged } from "../../core/errors";
import { crc32 } from "../../platform/checksum";
import { type FileEntry, isFileEntry } from "./entry";
import { encodeIndex, readTable } from "./index-writer";
import { mayBeIndex, storeIndex, unpackIndex } from "./trailer";

const CHECKSUM_BYTES = 4;

/** It is a table like any other, of these files alone. */
export function encodeDepartures(files: FileEntry[], parts: Range[]): Buffer {
  const entries = files.map(({ path, modified, content }) => ({
    path,
    type: "file" as const,
    mode: 0,
    modified,
    content,
  }));
  const { stored, length } = storeIndex(
    encodeIndex({ entries, parts, filters: [], history: { earlier: [], time: 0 } }),
    "fast",
  );
  const list = new ByteWriter().varint(length).bytes(stored);
  return list.uint32(crc32(list.finish())).finish();
}

export function* readDepartures(place: Range): Reading<FileEntry[]> {
  const bytes = yield* readRange(place.offset, place.length);
  const checked = bytes.subarray(0, -CHECKSUM_BYTES);
  if (checked.length === 0 || crc32(checked) !== bytes.readUInt32LE(checked.length))
    throw damaged("the checksum of a list of departed files does not match");
  const list = new ByteReader(checked);
  const length = list.varint();
  if (!mayBeIndex(list.remaining, length)) throw damaged("a list of departed files has a wrong length");
  return readTable(unpackIndex(checked.subarray(list.position), length), place.offset)
    .entries()
    .filter(isFileEntry);
}
