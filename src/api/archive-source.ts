// From what a caller gives to what an archive is read through.

import type { OpenSource } from "../archive/read/async-reader";
import { sourceOfBytes } from "../core/byte-source";
import { invalidArgument } from "../core/errors";
import { HttpFile, type HttpOptions } from "../ranges/http-file";
import { JoiningSource } from "../ranges/joining-source";
import { type ByteSource, readerOfBlob, readerOfSource } from "../ranges/range-reader";
import { parseUrl, shownName } from "../ranges/url";

/** A string is a URL. */
export type ArchiveSource = string | URL | Blob | Uint8Array | ArrayBuffer | ByteSource;

/** @internal */
export interface NamedSource {
  /** For errors. */
  name: string | undefined;
  open(options: HttpOptions & { stopping: { readonly signal: AbortSignal } }): OpenSource | Promise<OpenSource>;
}

/** Not `instanceof`, which fails for objects from another frame or realm. */
function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** @internal */
export function namedSource(given: ArchiveSource): NamedSource {
  if (typeof given === "string" || kindOf(given) === "URL") {
    const url = parseUrl(given as string | URL);
    const open: NamedSource["open"] = async (options) => {
      const file = await HttpFile.open(url, options);
      return new JoiningSource(file, file.head);
    };
    return { name: shownName(url), open };
  }
  if (ArrayBuffer.isView(given))
    return {
      name: undefined,
      open: () => sourceOfBytes(new Uint8Array(given.buffer, given.byteOffset, given.byteLength)),
    };
  if (kindOf(given) === "ArrayBuffer") return namedSource(new Uint8Array(given as ArrayBuffer));
  const { read, arrayBuffer, name } = (given ?? {}) as { read?: unknown; arrayBuffer?: unknown; name?: unknown };
  if (typeof read === "function")
    return {
      name: undefined,
      open: ({ stopping }) => new JoiningSource(readerOfSource(given as ByteSource, stopping.signal)),
    };
  if (typeof arrayBuffer === "function" && "slice" in given)
    return {
      name: typeof name === "string" ? name : undefined,
      open: ({ stopping }) => new JoiningSource(readerOfBlob(given as Blob, stopping.signal)),
    };
  throw invalidArgument("the archive must be a URL, a Blob, bytes, or an object with size and read(offset, length)");
}
