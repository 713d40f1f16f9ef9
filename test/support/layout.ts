import { readNow } from "../../src/core/byte-source";
import { GROUP_BYTES } from "../../src/core/parity";
import { ARCHIVE_HEADER } from "../../src/format/hcza/header";
import { readArchiveLayout } from "../../src/format/hcza/layout";
import { tailLabel } from "./crafted";

const BARE_TAIL_BYTES = 36;

/** Of an archive of this length, whose bytes `read(offset, count)` gives. */
export function layoutFrom(length, read) {
  const readInto = (offset, target) => target.subarray(0, read(offset, target.length).copy(target));
  return readNow({ length, readInto }, readArchiveLayout(length));
}

/** Of a sound archive of version 2 or 3 whose data has `end` from `endStart` on. Nothing else is read, so it may be of any size. */
export function layoutFromEnd(endStart, end, version = 3) {
  const dataLength = endStart + end.length;
  const parityBytes = dataLength + 8 * 65 + 4 < 1 << 20 ? 8 * 65 : 8 * 1025;
  const bodyLength = dataLength + parityBytes * Math.ceil(dataLength / GROUP_BYTES);
  return layoutFrom(bodyLength + (version > 2 ? BARE_TAIL_BYTES : 0), (offset) => {
    if (offset >= bodyLength) return tailLabel(bodyLength);
    const inData = offset - parityBytes * Math.floor(offset / (GROUP_BYTES + parityBytes));
    return offset === 0 ? Buffer.from(ARCHIVE_HEADER).fill(version, 4, 5) : end.subarray(inData - endStart);
  });
}

export function layoutOf(bytes) {
  return layoutFrom(bytes.length, (offset, count) => bytes.subarray(offset, offset + count));
}
