// Whatever an archive can be read from without a file system, behind one shape.

import { ArchiverError, invalidArgument, throwIfAborted } from "../core/errors";
import { unlessAborted, withAnySignal } from "./signals";

export interface RangeReader {
  readonly length: number;
  /** Only within `length`. It gives all that is asked for, or throws. The bytes must not be changed. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
}

/** The caller's own way to an archive's bytes, which must not change while it is open. */
export interface ByteSource {
  /** In bytes. */
  readonly size: number;
  /** Gives exactly this range, which lies within `size`. Several calls may be under way at once. */
  read(offset: number, length: number, options: { signal: AbortSignal }): Uint8Array | Promise<Uint8Array>;
}

export function readerOfBlob(blob: Blob, stopping?: AbortSignal): RangeReader {
  return {
    length: blob.size,
    read: async (offset, length) => {
      throwIfAborted(stopping);
      try {
        const bytes = new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
        if (bytes.length === length) return bytes;
        throw new Error("it has become shorter");
      } catch (cause) {
        const reason = "can no longer be read, as when it has been changed or moved; open it again";
        throw new ArchiverError("SOURCE_CHANGED", reason, { cause });
      }
    },
  };
}

export function readerOfSource(source: ByteSource, stopping: AbortSignal): RangeReader {
  if (!Number.isSafeInteger(source.size) || source.size < 0)
    throw invalidArgument("a byte source's size must be a whole number of bytes");
  return {
    length: source.size,
    read: (offset, length, ownSignal) =>
      withAnySignal([stopping, ownSignal], async (signal) => {
        let bytes: Uint8Array;
        try {
          bytes = await unlessAborted(signal, () => source.read(offset, length, { signal }));
        } catch (cause) {
          throwIfAborted(signal);
          throw new ArchiverError("IO", "the byte source's read failed; see this error's cause", { cause });
        }
        if (!ArrayBuffer.isView(bytes) || bytes.BYTES_PER_ELEMENT !== 1 || bytes.length !== length)
          throw invalidArgument(`the byte source's read must give a Uint8Array of the ${length} bytes asked for`);
        // The source may use its buffer again.
        return new Uint8Array(bytes);
      }),
  };
}
