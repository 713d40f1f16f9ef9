import { Buffer, copyBytes } from "../platform/buffer";

export { copyBytes };

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A copy that owns all of its memory, so that posting it to a thread sends nothing else. */
export function cloneBytes(source: Uint8Array): Buffer {
  const clone = Buffer.allocUnsafeSlow(source.length);
  copyBytes(clone, source);
  return clone;
}

/** A lone piece is not copied. */
export function joined(pieces: Buffer[]): Buffer {
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}
