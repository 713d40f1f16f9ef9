// An archive on a web server, for a job. What little the job expects is kept in memory. More than that goes into a
// temporary file, at its own offsets, where all threads can read it in any order.

import type { ByteSource, Range } from "../core/byte-source";
import { GROUP_BYTES, protectedLength } from "../core/parity";
import { HttpFile, type HttpOptions } from "../ranges/http-file";
import { JoiningSource, joinRanges, MOST_EXPECTED_BYTES, requestEach } from "../ranges/joining-source";
import type { RangeReader } from "../ranges/range-reader";
import type { Disk } from "./disk";
import { NamelessFile } from "./nameless";

/** Saved whole, so that a thread which meets damage has the parity too. */
const SAVED_UNIT_BYTES = protectedLength(GROUP_BYTES);

export interface RemoteOptions extends Pick<HttpOptions, "onRangesIgnored"> {
  signal: AbortSignal | undefined;
  onDownload(fraction: number): Promise<void> | undefined;
}

export class RemoteFile implements ByteSource {
  readonly #disk: Disk;
  readonly #options: RemoteOptions;
  #http!: HttpFile;
  #inMemory!: JoiningSource;
  #saved: NamelessFile | undefined;
  readonly #savedUnits = new Set<number>();

  /** The caller's, to close. */
  static async open(disk: Disk, url: URL, options: RemoteOptions): Promise<RemoteFile> {
    const file = new RemoteFile(disk, options);
    try {
      file.#http = await HttpFile.open(url, {
        ...options,
        stopping: options,
        keepWhole: (chunks) => file.#saveWhole(chunks),
      });
    } catch (error) {
      file.close();
      throw error;
    }
    file.#inMemory = new JoiningSource(file.#http, file.#http.head);
    return file;
  }

  private constructor(disk: Disk, options: RemoteOptions) {
    this.#disk = disk;
    this.#options = options;
  }

  get length(): number {
    return this.#http.length;
  }

  /** Since 1970, if the server says. */
  get modifiedSeconds(): number | undefined {
    return this.#http.modifiedSeconds;
  }

  get fd(): number | undefined {
    return this.#saved?.fd;
  }

  readInto(offset: number, target: Buffer): Buffer | Promise<Buffer> {
    const isSaved = this.#saved && this.#unsavedUnitsOf([{ offset, length: target.length }]).length === 0;
    return isSaved ? this.#disk.readInto(this.fd as number, offset, target) : this.#inMemory.readInto(offset, target);
  }

  async expect(ranges: Range[]): Promise<void> {
    const bytes = joinRanges(ranges).reduce((sum, { length }) => sum + length, 0);
    if (!this.#saved && bytes <= MOST_EXPECTED_BYTES) return this.#inMemory.expect(ranges);
    this.#saved ??= new NamelessFile(this.#disk);
    const saved = this.#saved;
    const units = this.#unsavedUnitsOf(ranges).map((unit) => {
      const offset = unit * SAVED_UNIT_BYTES;
      return { offset, length: Math.min(SAVED_UNIT_BYTES, this.length - offset) };
    });
    let doneCount = 0;
    await requestEach(units, async ({ offset, length }) => {
      saved.write(await this.#http.read(offset, length), offset);
      this.#savedUnits.add(offset / SAVED_UNIT_BYTES);
      await this.#options.onDownload(++doneCount / units.length);
    });
  }

  #unsavedUnitsOf(ranges: Range[]): number[] {
    const units = new Set<number>();
    for (const { offset, length } of ranges) {
      const end = Math.min(offset + length, this.length);
      for (let unit = Math.floor(offset / SAVED_UNIT_BYTES); unit * SAVED_UNIT_BYTES < end; unit++)
        if (!this.#savedUnits.has(unit)) units.add(unit);
    }
    return [...units].sort((first, second) => first - second);
  }

  async #saveWhole(chunks: AsyncIterable<Uint8Array>): Promise<RangeReader> {
    this.#saved ??= new NamelessFile(this.#disk);
    const saved = this.#saved;
    let savedLength = 0;
    for await (const chunk of chunks) {
      saved.write(chunk, savedLength);
      savedLength += chunk.length;
      await this.#options.onDownload(0);
    }
    for (let unit = 0; unit * SAVED_UNIT_BYTES < savedLength; unit++) this.#savedUnits.add(unit);
    return {
      length: savedLength,
      read: async (offset, length) => this.#disk.readInto(saved.fd, offset, Buffer.allocUnsafe(length)),
    };
  }

  close(): void {
    this.#saved?.close();
  }
}
