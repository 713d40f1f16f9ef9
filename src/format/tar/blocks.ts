// What reading and writing a tar share. The library codes the headers. The members' bytes pass it by, since it cannot
// follow a sparse member and does not tell a whole tar from one that is cut between members.

import { ArchiverError } from "../../core/errors";

export type TarLibrary = typeof import("tar-stream");

export const BLOCK_BYTES = 512;
export const NAME_BYTES = 100;
/** Where a header has the fields that the library does not pass on as they are. */
export const FIELD_AT = { size: 124, time: 136, checksum: 148, flag: 156 } as const;

export function paddingAfter(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}

export function damagedTar(detail: string): ArchiverError {
  return new ArchiverError(
    "DAMAGED",
    `is a damaged tar (${detail}); check the command that wrote it, and run it again`,
  );
}

/** NaN unless it is a count in decimal digits. */
export function decimalOf(text: string | undefined): number {
  return /^\d{1,15}$/.test(text ?? "") ? Number(text) : Number.NaN;
}

/** A count in 12 bytes: octal, or binary after a first byte of 0x80. NaN if it is neither. */
export function countAt(block: Buffer, offset: number): number {
  if (block[offset] === 0x80) {
    const count = block.subarray(offset + 1, offset + 12).reduce((sum, byte) => sum * 256 + byte, 0);
    return Number.isSafeInteger(count) ? count : Number.NaN;
  }
  const digits = /^ *([0-7]*)[ \0]*$/.exec(block.toString("latin1", offset, offset + 12))?.[1];
  return digits === undefined ? Number.NaN : Number.parseInt(`0${digits}`, 8);
}
