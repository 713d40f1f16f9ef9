// A file that starts with a UTF-16 byte-order mark is searched, and indexed for search, as the same text in UTF-8.

import { Buffer } from "../platform/buffer";

const MARK_BYTES = 2;
const NOTHING = new Uint8Array(0);

function decoderFor([first, second]: Uint8Array): InstanceType<typeof TextDecoder> | undefined {
  if (first === 0xff && second === 0xfe) return new TextDecoder("utf-16le");
  return first === 0xfe && second === 0xff ? new TextDecoder("utf-16be") : undefined;
}

/** Takes a file in pieces. Marked UTF-16 comes out as UTF-8 without the mark, and all else as it is. */
export class Utf16Transcoder {
  /** Undefined once it is known whether there is a mark. */
  #start: Uint8Array | undefined = NOTHING;
  #decoder: InstanceType<typeof TextDecoder> | undefined;

  push(piece: Uint8Array): Uint8Array {
    let bytes = piece;
    if (this.#start) {
      if (this.#start.length > 0) bytes = Buffer.concat([this.#start, piece]);
      this.#start = bytes.length < MARK_BYTES ? Uint8Array.from(bytes) : undefined;
      if (this.#start) return NOTHING;
      this.#decoder = decoderFor(bytes);
    }
    return this.#decoder ? Buffer.from(this.#decoder.decode(bytes, { stream: true })) : bytes;
  }

  /** What was held back. */
  end(): Uint8Array {
    return this.#decoder ? Buffer.from(this.#decoder.decode()) : (this.#start ?? NOTHING);
  }
}
