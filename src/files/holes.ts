// Long runs of zeros are skipped and not written, which leaves holes where the file system has them.

import { type Disk, errnoOf } from "./disk";

/** A hole starts with this many zeros at a multiple of it. Shorter ones would cost more in fragments than they save. */
const HOLE_BYTES = 1 << 15;
/** How file systems that write only in sequence refuse a write past the end. */
const CANNOT_SKIP = ["EINVAL", "ENOSYS", "ENOTSUP", "EOPNOTSUPP", "EPERM", "ESPIPE"];
const ZEROS = Buffer.alloc(HOLE_BYTES);

function isAllZeros(bytes: Uint8Array): boolean {
  return bytes[0] === 0 && ZEROS.compare(bytes, 0, bytes.length, 0, bytes.length) === 0;
}

/** Fills a new file from its start. */
export class SparseWriter {
  readonly #disk: Disk;
  readonly #fd: number;
  /** The size of the file so far. */
  #size = 0;
  /** The zeros that are to follow it. */
  #skipped = 0;
  /** From then on, the descriptor's own position is not the end of the file. */
  #hasHole = false;

  constructor(disk: Disk, fd: number) {
    this.#disk = disk;
    this.#fd = fd;
  }

  write(bytes: Uint8Array): void {
    const offset = this.#size + this.#skipped;
    if (this.#skipped === 0 && bytes.length < HOLE_BYTES) {
      this.#writeData(bytes);
      return;
    }
    let unwritten = 0;
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = Math.min(bytes.length, start + HOLE_BYTES - ((offset + start) % HOLE_BYTES));
      const extendsHole = this.#skipped > 0 && unwritten === start;
      if (!(extendsHole || end - start === HOLE_BYTES) || !isAllZeros(bytes.subarray(start, end))) continue;
      this.#writeData(bytes.subarray(unwritten, start));
      this.#skipped += end - start;
      unwritten = end;
    }
    this.#writeData(unwritten === 0 ? bytes : bytes.subarray(unwritten));
  }

  /** A file that ends in a hole gets its length from its last byte. */
  end(): void {
    if (this.#skipped === 0) return;
    this.#skipped--;
    this.#writeData(ZEROS.subarray(0, 1));
  }

  #writeData(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (this.#skipped > 0) {
      if (this.#tryAfterHole(bytes)) return;
      for (let left = this.#skipped; left > 0; left -= HOLE_BYTES) this.#append(ZEROS.subarray(0, left));
      this.#skipped = 0;
    }
    this.#append(bytes);
  }

  #tryAfterHole(bytes: Uint8Array): boolean {
    try {
      this.#disk.writeAll(this.#fd, bytes, this.#size + this.#skipped);
    } catch (error) {
      if (CANNOT_SKIP.includes(errnoOf(error) ?? "")) return false;
      throw error;
    }
    this.#size += this.#skipped + bytes.length;
    this.#skipped = 0;
    this.#hasHole = true;
    return true;
  }

  #append(bytes: Uint8Array): void {
    this.#disk.writeAll(this.#fd, bytes, this.#hasHole ? this.#size : undefined);
    this.#size += bytes.length;
  }
}
