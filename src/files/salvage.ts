// Reading past a bad sector, in files whose checksums and parity take care of what comes out in its place.

import type { ByteSource } from "../core/byte-source";
import type { Disk } from "./disk";
import { errnoOf } from "./disk";

const SECTOR_BYTES = 512;
/** More than this is a failing device, on which each further try may take seconds. */
const MOST_BAD_SECTORS = 32;

/** As `Disk.readInto`, with zeros for the sectors that cannot be read. */
function readSalvaging(disk: Disk, fd: number, offset: number, target: Buffer): Buffer {
  let badSectors = 0;
  const read = (start: number, end: number): number => {
    const range = target.subarray(start - offset, end - offset);
    try {
      return disk.readInto(fd, start, range).length;
    } catch (error) {
      const sectorEnd = (Math.floor((start + end - 1) / 2 / SECTOR_BYTES) + 1) * SECTOR_BYTES;
      const middle = sectorEnd < end ? sectorEnd : sectorEnd - SECTOR_BYTES;
      if (errnoOf(error) !== "EIO" || (middle <= start && ++badSectors > MOST_BAD_SECTORS)) throw error;
      if (middle <= start) return range.fill(0).length;
      return read(start, middle) + read(middle, end);
    }
  };
  return target.subarray(0, read(offset, offset + target.length));
}

/** An open archive or native codebook. Threads share it by its descriptor, which is valid in all of them. */
export class SalvagingSource implements ByteSource<Buffer> {
  readonly fd: number;
  readonly length: number;
  readonly #disk: Disk;

  constructor(disk: Disk, { fd, length }: { fd: number; length: number }) {
    this.#disk = disk;
    this.fd = fd;
    this.length = length;
  }

  readInto(offset: number, target: Buffer): Buffer {
    return readSalvaging(this.#disk, this.fd, offset, target);
  }
}
