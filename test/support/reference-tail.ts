// "The tail" of docs/format.md.

import { ByteStream, check, crc } from "./reference-bits";

const [SECTOR_BYTES, LABEL_BYTES] = [4096, 16];

/** The label that starts at `at`, if there is one. `length` is that of the file which it describes. */
function labelAt(bytes, at) {
  if (at < 0) return undefined;
  const label = new ByteStream(bytes.subarray(at, at + LABEL_BYTES));
  const [bodyLength, columns, checksum] = [label.unsigned(8), label.unsigned(4), label.unsigned(4)];
  if (checksum !== crc(label.bytes.subarray(0, 12)) || columns > 2 ** 18) return undefined;
  const checkCount = columns === 0 ? 0 : Math.ceil(bodyLength / SECTOR_BYTES);
  const length = bodyLength + LABEL_BYTES + SECTOR_BYTES * columns + 4 * checkCount + 4 + LABEL_BYTES;
  return { bodyLength, columns, checkCount, length };
}

export function endsInLabel(bytes) {
  return labelAt(bytes, bytes.length - LABEL_BYTES) !== undefined;
}

/** Where the last label is lost, the first is the one that stands where it says that the body ends. */
function findLabel(bytes) {
  let label = labelAt(bytes, bytes.length - LABEL_BYTES);
  for (let at = 0; label === undefined && at + LABEL_BYTES <= bytes.length; at += 4) {
    const first = bytes.readUInt32LE(at) === at % 2 ** 32 ? labelAt(bytes, at) : undefined;
    if (first?.length === bytes.length) label = first;
  }
  check(label?.length === bytes.length, "a label gives the length of the file");
  return label;
}

/** From a file without a mark to its body, in which each sector that the tail can mend is mended. */
export function withoutTail(bytes) {
  const { bodyLength, columns, checkCount } = findLabel(bytes);
  const body = Buffer.from(bytes.subarray(0, bodyLength));
  const tail = new ByteStream(bytes.subarray(bodyLength));
  const [first, row] = [tail.take(LABEL_BYTES), tail.take(SECTOR_BYTES * columns)];
  const checks = Array.from({ length: checkCount }, () => tail.unsigned(4));
  const isSealed = crc(tail.bytes.subarray(0, tail.position)) === tail.unsigned(4);
  const isDamaged = !isSealed || !first.equals(tail.take(LABEL_BYTES));

  // The xor of the row and the body: zeros, but for what damage has changed.
  const changes = Buffer.alloc(row.length);
  for (let at = 0; at < row.length; at++) changes[(bodyLength + LABEL_BYTES + at) % row.length] = row[at];
  for (let at = 0; columns > 0 && at < bodyLength; at++) changes[at % row.length] ^= body[at];

  const [mended, lost] = [[], []];
  for (const [number, checksum] of checks.entries()) {
    const start = SECTOR_BYTES * number;
    const sector = body.subarray(start, start + SECTOR_BYTES);
    if (crc(sector) === checksum) continue;
    const rebuilt = sector.map((byte, at) => byte ^ changes[(start + at) % row.length]);
    const isRight = crc(rebuilt) === checksum;
    if (isRight) sector.set(rebuilt);
    (isRight ? mended : lost).push(number);
  }
  check(isDamaged || mended.length + lost.length > 0 || changes.every((byte) => byte === 0), "the row of a tail");
  return { body, tail: { columns, isDamaged, mended, lost } };
}
