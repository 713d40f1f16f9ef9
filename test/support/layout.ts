import { readNow } from "../../src/core/byte-source";
import { readArchiveLayout } from "../../src/format/hcza/layout";

/** Of an archive of this length, whose bytes `read(offset, count)` gives. */
export function layoutFrom(length, read) {
  return readNow({ length, readInto: (offset, target) => read(offset, target.length) }, readArchiveLayout(length));
}

export function layoutOf(bytes) {
  return layoutFrom(bytes.length, (offset, count) => bytes.subarray(offset, offset + count));
}
