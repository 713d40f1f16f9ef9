import { buf } from "crc-32";

export function crc32(bytes: Uint8Array, seed = 0): number {
  return buf(bytes, seed) >>> 0;
}
