/** zlib's CRC-32, continued from a seed. */
export { crc32 } from "node:zlib";
