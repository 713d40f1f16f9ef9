// Reading past a bad sector, in files whose checksums and parity take care of what comes out in its place.

import type { ByteSource } from "../core/byte-source";
import type { Disk } from "./disk";
import { errnoOf } from "./disk";

const SECTOR_BYTES = 512;
/** More than this is a failing device, on which each further try may take seconds. */
const MOST_BAD_SECTORS = 32;

/** As `Disk.readInto`, with zeros for the sectors that fail twice. */
function readSalvaging(
  disk: Disk,
  fd: number,
  offset: number,
  target: Buffer,
  onLoss: (error: unknown) => void,
): Buffer {
  let badSectors = 0;
  const read = (start: number, end: number, isRetry: boolean): number => {
    const range = target.subarray(start - offset, end - offset);
    try {
      return disk.readInto(fd, start, range).length;
    } catch (error) {
      const sectorEnd = (Math.floor((start + end - 1) / 2 / SECTOR_BYTES) + 1) * SECTOR_BYTES;
      const middle = sectorEnd < end ? sectorEnd : sectorEnd - SECTOR_BYTES;
      if (errnoOf(error) !== "EIO") throw error;
      if (middle > start) return read(start, middle, true) + read(middle, end, true);
      if (!isRetry) return read(start, end, true);
      if (++badSectors > MOST_BAD_SECTORS) throw error;
      onLoss(error);
      return range.fill(0).length;
    }
  };
  return target.subarray(0, read(offset, offset + target.length, false));
}

/** An open archive or native codebook. Threads share it by its descriptor, which is valid in all of them. */
export class SalvagingSource implements ByteSource<Buffer> {
  readonly fd: number;
  readonly length: number;
  /** What the system said of a sector that was given up. */
  readError: unknown;
  readonly #disk: Disk;

  constructor(disk: Disk, { fd, length }: { fd: number; length: number }) {
    this.#disk = disk;
    this.fd = fd;
    this.length = length;
  }

  readInto(offset: number, target: Buffer): Buffer {
    return readSalvaging(this.#disk, this.fd, offset, target, (error) => {
      this.readError = error;
    });
  }
}
