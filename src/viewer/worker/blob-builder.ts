const PIECE_BYTES = 1 << 24;

/** Hands bytes to the browser as they come, since it may keep a Blob on the disk. */
export class BlobBuilder {
  size = 0;
  readonly #pieces: Blob[] = [];
  #held: Uint8Array[] = [];
  #heldBytes = 0;

  add(bytes: Uint8Array): void {
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
    this.size += bytes.length;
    if (this.#heldBytes >= PIECE_BYTES) this.#handOver();
  }

  /** With the default type, no browser takes the bytes for a page. */
  async finish(type = "application/octet-stream"): Promise<Blob> {
    this.#handOver();
    const blob = new Blob(this.#pieces, { type });
    try {
      // A Blob for which there was no room fails only when it is read.
      await blob.slice(-1).arrayBuffer();
    } catch (cause) {
      throw new Error("the browser has no room for so much; save less at a time, or use `archiver -d`", { cause });
    }
    return blob;
  }

  #handOver(): void {
    this.#pieces.push(new Blob(this.#held as Uint8Array<ArrayBuffer>[]));
    this.#held = [];
    this.#heldBytes = 0;
  }
}
