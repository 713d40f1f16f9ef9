// A zip for Unix, by fflate. The size is limited, as the browser must hold the whole of it.

import { Zip, type ZipInputFile } from "fflate";
import { BlobBuilder } from "../../core/blob-builder";
import type { Entry, Kind } from "../shared/tree";
import { checkedForRoom } from "./room";

const MOST_BYTES = 0xffff_fffe;
const UNIX = 3;
const UNIX_TYPES: Record<Kind, number> = { file: 0o100000, hardlink: 0o100000, directory: 0o40000, symlink: 0o120000 };
/** Without set-user-id and set-group-id, which would lend the rights of whoever unpacks. */
const KEPT_MODE_BITS = 0o1777;
const DOS_FOLDER = 0x10;
const DEFLATED = 8;
const UNIX_TIME_FIELD = 0x5455;
/** Zip's own times are local. */
const EARLIEST_TIME = new Date(1980, 0, 1).getTime();
const LATEST_TIME = new Date(2099, 11, 31, 23, 59, 58).getTime();

export interface ZipContent {
  chunks: Uint8Array[];
  isDeflated: boolean;
  /** Both are of the original bytes. */
  size: number;
  crc: number;
}

export function requireZipSize(bytes: number): void {
  if (bytes > MOST_BYTES)
    throw new Error(
      "the viewer's zips, and the files in them, must be under 4 GiB; save a smaller folder, or use `archiver -d`",
    );
}

export function zipTimeOf(modified: Date): number {
  return Math.min(Math.max(modified.getTime() || 0, EARLIEST_TIME), LATEST_TIME);
}

export class ZipWriter {
  readonly #output = new BlobBuilder();
  readonly #zip = new Zip((error, bytes) => {
    if (error) throw error;
    this.#output.add(bytes);
    requireZipSize(this.#output.size);
  });

  /** Takes only a whole content, so a member that fails halfway leaves no trace. */
  add(name: string, { type, mode, modified }: Entry, { chunks, isDeflated, size, crc }: ZipContent): void {
    const isFolder = type === "directory";
    const mtime = zipTimeOf(modified);
    const file: ZipInputFile = {
      filename: isFolder ? `${name}/` : name,
      size,
      crc,
      compression: isDeflated ? DEFLATED : 0,
      os: UNIX,
      attrs: (((UNIX_TYPES[type] | (mode & KEPT_MODE_BITS)) << 16) | (isFolder ? DOS_FOLDER : 0)) >>> 0,
      mtime,
      extra: { [UNIX_TIME_FIELD]: unixTimeField(mtime) },
    };
    this.#zip.add(file);
    for (const chunk of chunks) file.ondata?.(null, chunk as Uint8Array<ArrayBuffer>, false);
    file.ondata?.(null, new Uint8Array(0), true);
  }

  finish(): Promise<Blob> {
    this.#zip.end();
    return checkedForRoom(this.#output.finish());
  }
}

function unixTimeField(time: number): Uint8Array {
  const field = Uint8Array.of(1, 0, 0, 0, 0);
  new DataView(field.buffer).setUint32(1, Math.floor(time / 1000), true);
  return field;
}
