const PIECE_BYTES = 1 << 24;

/** Hands bytes to the runtime as they come, since a browser may keep a Blob on the disk. */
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
  finish(type = "application/octet-stream"): Blob {
    this.#handOver();
    return new Blob(this.#pieces, { type });
  }

  #handOver(): void {
    this.#pieces.push(new Blob(this.#held as Uint8Array<ArrayBuffer>[]));
    this.#held = [];
    this.#heldBytes = 0;
  }
}
