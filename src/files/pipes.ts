// An archive is read from its end, so one that comes through a pipe is saved first. Only its first bytes tell it
// from a `.hcz`, which is decoded as it comes.

import type { Disk } from "./disk";
import { NamelessFile } from "./nameless";
import type { Chunk, Source } from "./source";

/** In a `NamelessFile`. */
export interface SavedStream {
  fd: number;
  length: number;
}

/** A stream whose first bytes have been looked at. It gives them again. */
export class BegunStream implements Source {
  readonly head: Buffer;
  readonly #rest: Source;
  #hasEnded: boolean;
  #isHeadDue: boolean;

  /** The head is shorter than `leastBytes` only if that is all. */
  static async of(source: Source, leastBytes: number): Promise<BegunStream> {
    let head = Buffer.alloc(0);
    let hasEnded = false;
    try {
      while (!hasEnded && head.length < leastBytes) {
        const { bytes, isLast } = await source.read();
        head = Buffer.concat([head, bytes]);
        hasEnded = isLast;
      }
    } catch (error) {
      source.close();
      throw error;
    }
    return new BegunStream(head, source, hasEnded);
  }

  private constructor(head: Buffer, rest: Source, hasEnded: boolean) {
    this.head = head;
    this.#rest = rest;
    this.#hasEnded = hasEnded;
    this.#isHeadDue = head.length > 0;
  }

  read(): Chunk | Promise<Chunk> {
    if (!this.#isHeadDue) return this.#hasEnded ? { bytes: new Uint8Array(0), isLast: true } : this.#rest.read();
    this.#isHeadDue = false;
    return { bytes: this.head, isLast: false };
  }

  close(): void {
    this.#hasEnded = true;
    this.#rest.close();
  }
}

/** All of the source. The descriptor is the caller's, to close. */
export async function saveStream(
  disk: Disk,
  source: Source,
  pause: () => Promise<void> | undefined,
): Promise<SavedStream> {
  const file = new NamelessFile(disk);
  try {
    for (let length = 0; ; await pause()) {
      const { bytes, isLast } = await source.read();
      file.write(bytes, length);
      length += bytes.length;
      if (isLast) return { fd: file.fd, length };
    }
  } catch (error) {
    file.close();
    throw error;
  }
}
