// Things to read in chunks: a file, a range of one, or a stream.

import { constants } from "node:fs";
import type { ByteSource } from "../core/byte-source";
import { ArchiverError, throwIfAborted } from "../core/errors";
import { freshRoom, type Room } from "../core/room";
import { type Disk, native } from "./disk";
import { hasSameContent } from "./identity";
import type { FileLocation } from "./spool";
import type { Stats } from "./stats";

const CHUNK_BYTES = 1 << 20;
/** What does not fit in one chunk is copied into blocks anyway, and that is quicker from the cache. */
const LONG_SOURCE_CHUNK_BYTES = 1 << 18;
/** One buffer serves file after file: on small files, fresh memory would cost more than the reads. */
const spareBuffers: Buffer[] = [];

export interface Chunk {
  /** Lasts until the next read. */
  bytes: Uint8Array;
  isLast: boolean;
}

export interface Source {
  read(): Chunk | Promise<Chunk>;
  close(): void;
}

/** A source whose length is known, and that can be read again. */
export abstract class RewindableSource implements Source {
  /** As it was when the source was opened. */
  readonly length: number;
  protected position = 0;
  #buffer: Buffer | undefined;

  constructor(length: number) {
    this.length = length;
  }

  protected get buffer(): Buffer {
    this.#buffer ??= spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
    return this.#buffer;
  }

  protected get chunkBytes(): number {
    return this.length > CHUNK_BYTES ? LONG_SOURCE_CHUNK_BYTES : CHUNK_BYTES;
  }

  abstract read(): Chunk | Promise<Chunk>;

  rewind(): void {
    this.position = 0;
  }

  close(): void {
    if (this.#buffer) spareBuffers.push(this.#buffer);
    this.#buffer = undefined;
  }
}

/** A range of a byte source, such as one member of an archive. */
export class RangeSource extends RewindableSource {
  readonly #whole: ByteSource;
  readonly #start: number;

  constructor(whole: ByteSource, start: number, length: number) {
    super(length);
    this.#whole = whole;
    this.#start = start;
  }

  read(): Chunk | Promise<Chunk> {
    const wanted = Math.min(this.chunkBytes, this.length - this.position);
    const chunkOf = (bytes: Buffer): Chunk => {
      this.position += bytes.length;
      return { bytes, isLast: bytes.length < wanted || this.position === this.length };
    };
    const answer = this.#whole.readInto(this.#start + this.position, this.buffer.subarray(0, wanted));
    return answer instanceof Promise ? answer.then(chunkOf) : chunkOf(answer);
  }
}

/** A regular file, read to its real end even if that is not where its size said. */
export class FileSource extends RewindableSource implements ByteSource<Buffer> {
  readonly path: string;
  readonly fd: number;
  readonly stats: Stats;
  readonly #disk: Disk;
  /** Where it starts, if it is one of the files in a spool. */
  readonly #spoolOffset: number | undefined;

  static at(disk: Disk, { path, spooled }: FileLocation): FileSource {
    if (!spooled) return FileSource.open(disk, path);
    const { fd, stats } = FileSource.open(disk, spooled.spool);
    return new FileSource(disk, path, fd, { ...stats, size: spooled.length }, spooled.offset);
  }

  /** Never blocks or follows a link unasked, in case the file has been swapped since the walk. */
  static open(disk: Disk, path: string, followsLink = false): FileSource {
    const flags = constants.O_RDONLY | constants.O_NONBLOCK | (followsLink ? 0 : constants.O_NOFOLLOW);
    const fd = disk.fs.openSync(native(path), flags);
    try {
      const stats = disk.fstat(fd);
      if (stats.kind === "file") return new FileSource(disk, path, fd, stats);
      throw new ArchiverError(
        "IO",
        `is ${stats.kind === "directory" ? "a folder" : "not a regular file"}; name a file`,
        {
          path,
        },
      );
    } catch (error) {
      disk.fs.closeSync(fd);
      throw error;
    }
  }

  private constructor(disk: Disk, path: string, fd: number, stats: Stats, spoolOffset?: number) {
    super(stats.size);
    this.path = path;
    this.#spoolOffset = spoolOffset;
    this.#disk = disk;
    this.fd = fd;
    this.stats = stats;
  }

  read(): Chunk {
    const { buffer, chunkBytes } = this;
    const count =
      this.#spoolOffset === undefined
        ? this.#disk.fs.readSync(this.fd, buffer, 0, chunkBytes, this.position)
        : this.readInto(this.position, buffer.subarray(0, chunkBytes)).length;
    this.position += count;
    // A short read that stops at the expected size is the end, which saves a call on most files.
    const isLast = count === 0 || (this.position === this.length && count < chunkBytes);
    return { bytes: buffer.subarray(0, count), isLast };
  }

  /** All of it, from the start. */
  *chunks(): Generator<Chunk> {
    this.rewind();
    for (let isLast = false; !isLast; ) {
      const chunk = this.read();
      isLast = chunk.isLast;
      yield chunk;
    }
  }

  readInto(offset: number, target: Buffer): Buffer {
    if (this.#spoolOffset === undefined) return this.#disk.readInto(this.fd, offset, target);
    const within = target.subarray(0, Math.max(0, this.length - offset));
    return this.#disk.readInto(this.fd, this.#spoolOffset + offset, within);
  }

  /** After `bytesRead` to its end. One read of the expected length is taken to be of one moment, which saves a call. */
  hasChanged(bytesRead: number): boolean {
    if (bytesRead === this.length && (bytesRead <= CHUNK_BYTES || this.#spoolOffset !== undefined)) return false;
    return !hasSameContent(this.stats, this.#disk.fstat(this.fd));
  }

  /** In one call. Undefined unless that gives just what its size said. */
  readWhole(room: Room): Buffer | undefined {
    const buffer = room(this.length + 1);
    const count = this.#disk.fs.readSync(this.fd, buffer, 0, buffer.length, 0);
    return count === this.length ? buffer.subarray(0, count) : undefined;
  }

  /** Shorter than `length` only at the end of the file. */
  readAt(offset: number, length: number, room: Room = freshRoom): Buffer {
    return this.readInto(offset, room(length));
  }

  /** Whether these bytes stand at this offset. */
  hasAt(offset: number, bytes: Uint8Array): boolean {
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      const expected = bytes.subarray(start, start + CHUNK_BYTES);
      const actual = this.readInto(offset + start, this.buffer.subarray(0, expected.length));
      if (!actual.equals(expected)) return false;
    }
    return true;
  }

  override close(): void {
    super.close();
    this.#disk.fs.closeSync(this.fd);
  }
}

/** At most this many bytes from the start. */
export function readStart(disk: Disk, location: FileLocation, most: number, room?: Room): Buffer {
  const file = FileSource.at(disk, location);
  try {
    return file.readAt(0, Math.min(file.length, most), room);
  } finally {
    file.close();
  }
}

/** A pipe or other stream. It may wait for ever, so a read also ends when the job is stopped. */
export class StreamSource implements Source {
  readonly #chunks: AsyncIterator<Uint8Array>;
  readonly #signal: AbortSignal | undefined;

  static open(disk: Disk, path: string, signal?: AbortSignal): StreamSource {
    return new StreamSource(disk.fs.createReadStream(native(path)), signal);
  }

  constructor(stream: AsyncIterable<Uint8Array>, signal?: AbortSignal) {
    this.#chunks = stream[Symbol.asyncIterator]();
    this.#signal = signal;
  }

  async read(): Promise<Chunk> {
    throwIfAborted(this.#signal);
    let stop = (): void => {};
    const next = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
      stop = () => resolve({ done: true, value: undefined });
      this.#signal?.addEventListener("abort", stop);
      this.#chunks.next().then(resolve, reject);
    }).finally(() => this.#signal?.removeEventListener("abort", stop));
    throwIfAborted(this.#signal);
    return { bytes: next.done ? new Uint8Array(0) : next.value, isLast: next.done === true };
  }

  close(): void {
    this.#chunks.return?.().catch(() => {});
  }
}

/** Runs `work` on a source and closes it. */
export async function using<Opened extends Source, Result>(
  source: Opened,
  work: (source: Opened) => Promise<Result> | Result,
): Promise<Result> {
  try {
    return await work(source);
  } finally {
    source.close();
  }
}
