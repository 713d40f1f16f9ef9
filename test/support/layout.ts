import { readNow } from "../../src/core/byte-source";
import { GROUP_BYTES } from "../../src/core/parity";
import { ARCHIVE_HEADER } from "../../src/format/hcza/header";
import { readArchiveLayout } from "../../src/format/hcza/layout";

/** Of an archive of this length, whose bytes `read(offset, count)` gives. */
export function layoutFrom(length, read) {
  const readInto = (offset, target) => target.subarray(0, read(offset, target.length).copy(target));
  return readNow({ length, readInto }, readArchiveLayout(length));
}

/** Of a sound archive of version 2 whose data has `end` from `endStart` on. Nothing else is read, so it may be of any size. */
export function layoutFromEnd(endStart, end) {
  const dataLength = endStart + end.length;
  const parityBytes = dataLength + 8 * 65 + 4 < 1 << 20 ? 8 * 65 : 8 * 1025;
  return layoutFrom(dataLength + parityBytes * Math.ceil(dataLength / GROUP_BYTES), (offset) => {
    const inData = offset - parityBytes * Math.floor(offset / (GROUP_BYTES + parityBytes));
    return offset === 0 ? ARCHIVE_HEADER : end.subarray(inData - endStart);
  });
}

export function layoutOf(bytes) {
  return layoutFrom(bytes.length, (offset, count) => bytes.subarray(offset, offset + count));
}
