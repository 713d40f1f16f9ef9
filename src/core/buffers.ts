import { Buffer } from "../platform/buffer";

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Copies to the start of `target`. `set` goes byte by byte when memory is shared; `fill` does not. */
export function copyBytes(target: Buffer, source: Uint8Array): void {
  if (source.length < 256) target.set(source);
  else target.fill(source, 0, source.length);
}

/** A copy that owns all of its memory, so that posting it to a thread sends nothing else. */
export function cloneBytes(source: Uint8Array): Buffer {
  const clone = Buffer.allocUnsafeSlow(source.length);
  copyBytes(clone, source);
  return clone;
}
