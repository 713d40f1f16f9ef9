import { crc32 } from "node:zlib";

/** The bytes and then their CRC-32, as in a firmware image. All such files have one and the same CRC-32. */
export function withOwnCrc(bytes) {
  const image = Buffer.concat([bytes, Buffer.alloc(4)]);
  image.writeUInt32LE(crc32(bytes), bytes.length);
  return image;
}
