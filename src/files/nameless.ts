import { constants } from "node:fs";
import { tmpdir } from "node:os";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk, native } from "./disk";
import { errorAbout } from "./io-errors";
import { temporaryName } from "./temporary";

/** In the folder for temporary files. It has no name, so that nothing of it is left however the process ends. */
export class NamelessFile {
  readonly fd: number;
  readonly #disk: Disk;
  readonly #folder: string;

  constructor(disk: Disk) {
    this.#disk = disk;
    // A file system that stands in for the real one need not have its folders.
    this.#folder = disk.isReal || disk.stat(tmpdir()) ? tmpdir() : "/";
    const path = native(childPath(this.#folder, temporaryName()));
    this.fd = this.#inFolder(() =>
      disk.fs.openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_EXCL, 0o600),
    );
    try {
      this.#inFolder(() => disk.fs.unlinkSync(path));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  write(bytes: Uint8Array, offset: number): void {
    this.#inFolder(() => this.#disk.writeAll(this.fd, bytes, offset));
  }

  close(): void {
    this.#disk.fs.closeSync(this.fd);
  }

  #inFolder<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      const [problem] = errorAbout(undefined, cause).reason.split(";");
      const reason = `is an archive, and cannot be saved in ${printable(this.#folder)} to be read (${problem}); set TMPDIR to a folder with room for it`;
      throw new ArchiverError("IO", reason, { cause });
    }
  }
}
