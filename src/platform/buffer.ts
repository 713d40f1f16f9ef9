import { Buffer } from "node:buffer";
import type { PlainBytes } from "./plain-bytes";

export { Buffer };

/** Copies to the start of `target`. `set` goes byte by byte when memory is shared; `fill` does not. */
export function copyBytes(target: Buffer, source: Uint8Array): void {
  if (source.length < 256) target.set(source);
  else target.fill(source, 0, source.length);
}

/** Where posting them to a thread does not copy them. */
export function inSharedMemory(bytes: Uint8Array): Uint8Array {
  if (bytes.buffer instanceof SharedArrayBuffer) return bytes;
  const copy = Buffer.from(new SharedArrayBuffer(bytes.length));
  copyBytes(copy, bytes);
  return copy;
}

/** In the form in which the caller's code gets them. They must not lie in shared memory. */
export function forCaller(bytes: Buffer): PlainBytes {
  return bytes as PlainBytes;
}

export function fromBase64(text: string): Uint8Array {
  return Buffer.from(text, "base64");
}
