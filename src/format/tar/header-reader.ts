// Reads the header of each member of a tar, along with the records before it that extend it.

import type { Header } from "tar-stream";
import { ArchiverError } from "../../core/errors";
import { bytesToText } from "../../core/text";
import { Buffer } from "../../platform/buffer";
import type { Owner } from "../hcza/entry";
import { MAX_MODE } from "../hcza/entry";
import { storableOwner } from "../hcza/owners";
import { BLOCK_BYTES, countAt, damagedTar, decimalOf, FIELD_AT, paddingAfter, type TarLibrary } from "./blocks";
import type { TarInput } from "./input";
import { type PaxRecord, parsePaxTime, readPaxRecords } from "./pax";

export interface TarHeader {
  /** These two are not to be trusted. */
  name: string;
  linkName: string;
  kind: "file" | "directory" | "symlink" | "hardlink" | "special" | "label" | "unknown";
  mode: number;
  owner: Owner | undefined;
  /** Microseconds since 1970. It may be far out of an archive's range. */
  modified: number;
  /** How many bytes of data follow, without their padding. */
  size: number;
  flag: string;
  block: Buffer;
  records: PaxRecord[];
}

/** For all that extends one header. The library takes no more. */
const MOST_EXTENSION_BYTES = 4 << 20;
/** Pax records for one member and for all, and GNU's long name and link. */
const EXTENSION_FLAGS = "xgLK";
const GLOBAL_KEYS = ["path", "linkpath", "size", "mtime"];
const NAME_KEYS = ["path", "linkpath", "GNU.sparse.name"];
const BLANK_BLOCK = Buffer.alloc(BLOCK_BYTES);
const BEYOND_ANY_DATE = 2 ** 63;
/** Besides those of POSIX, GNU has the sparse file, the folder of an incremental dump, and the label. */
const KINDS: Record<string, TarHeader["kind"]> = {
  ...{ "\0": "file", 0: "file", 1: "hardlink", 2: "symlink", 3: "special", 4: "special" },
  ...{ 5: "directory", 6: "special", 7: "file", S: "file", D: "directory", V: "label" },
};
/** By how their output starts, in hexadecimal. */
const COMPRESSORS = { gzip: "1f8b", xz: "fd377a585a00", zstd: "28b52ffd", bzip2: "425a68", lz4: "04224d18" };

function notATar(start: Buffer): ArchiverError {
  const digits = start.toString("hex", 0, 8);
  const [tool] = Object.entries(COMPRESSORS).find(([, magic]) => digits.startsWith(magic)) ?? [];
  const reason = tool
    ? `is compressed with ${tool}; pipe it through \`${tool} -dc\` first`
    : `is ${start.length === 0 ? "empty" : "not a tar"}; pipe in a tar, as in \`tar -cf - folder | archiver --pack - -o x.hcza\``;
  return new ArchiverError("UNKNOWN_FORMAT", reason);
}

export class TarHeaderReader {
  readonly #library: TarLibrary;
  readonly #input: TarInput;
  readonly #globals = new Map<string, string>();
  #isAtStart = true;

  constructor(library: TarLibrary, input: TarInput) {
    this.#library = library;
    this.#input = input;
  }

  /** Undefined at the blank block that ends a tar. The data of the member before must have been taken. */
  async next(): Promise<TarHeader | undefined> {
    const pieces: Buffer[] = [];
    let records: PaxRecord[] = [];
    for (let extensionBytes = 0, awaitsMember = false; ; ) {
      const block = await this.#input.takeUpTo(BLOCK_BYTES);
      if (block.length < BLOCK_BYTES) throw this.#refusal(pieces[0] ?? block, "it is cut short");
      if (block.equals(BLANK_BLOCK) && !awaitsMember) return undefined;
      pieces.push(block);
      const flag = String.fromCharCode(block[FIELD_AT.flag]);
      const size = countAt(block, FIELD_AT.size);
      if (Number.isNaN(size)) throw this.#refusal(pieces[0], "a header has a size that is no number");
      if (!EXTENSION_FLAGS.includes(flag))
        return this.#describe(await this.#decode(pieces), { flag, size, block, records });
      extensionBytes += BLOCK_BYTES + size;
      if (extensionBytes > MOST_EXTENSION_BYTES) {
        const reason = "has a member with over 4 MiB of headers; make the tar without extended attributes";
        throw new ArchiverError("LIMIT_EXCEEDED", reason);
      }
      const body = await this.#input.take(size + paddingAfter(size));
      pieces.push(body);
      const found = flag === "x" || flag === "g" ? readPaxRecords(body.subarray(0, size)) : [];
      if (found.some(([key, value]) => NAME_KEYS.includes(key) && value.includes("\0")))
        throw damagedTar("a name has a NUL character");
      if (flag === "x") records = found;
      else for (const [key, value] of found) if (GLOBAL_KEYS.includes(key)) this.#globals.set(key, value);
      awaitsMember ||= flag !== "g";
    }
  }

  #refusal(start: Buffer, detail: string): ArchiverError {
    return this.#isAtStart && !start.includes("ustar") ? notATar(start) : damagedTar(detail);
  }

  #decode(pieces: Buffer[]): Promise<Header> {
    return new Promise<Header>((resolve, reject) => {
      // Latin-1 keeps each byte of a name. The "unknown" format is that of Unix V7.
      const settings = { filenameEncoding: "latin1", allowUnknownFormat: true } as object;
      const parser = this.#library.extract(settings);
      parser.on("entry", resolve).on("error", reject).on("close", reject);
      parser.end(Buffer.concat(pieces));
    }).catch(() => {
      throw this.#refusal(pieces[0], "a header is not valid");
    });
  }

  #describe(header: Header, raw: Pick<TarHeader, "flag" | "size" | "block" | "records">): TarHeader {
    this.#isAtStart = false;
    const { flag, block, records } = raw;
    const pax = new Map([...this.#globals, ...records]);
    const textOf = (field: string | null): string => bytesToText(Buffer.from(field ?? "", "latin1"));
    const name = pax.get("GNU.sparse.name") || pax.get("path") || textOf(header.name);
    const paxSize = pax.get("size");
    const paxTime = pax.get("mtime");
    // Some writers give a hard link or a folder the size that it has on disk, though no data follows.
    const size = flag === "5" ? 0 : paxSize ? decimalOf(paxSize) : flag === "1" ? 0 : raw.size;
    if (Number.isNaN(size)) throw damagedTar("a pax header has a size that is no number");
    return {
      ...{ name, size, flag, block, records },
      linkName: pax.get("linkpath") || textOf(header.linkname),
      kind: KINDS[flag] === "file" && size === 0 && name.endsWith("/") ? "directory" : (KINDS[flag] ?? "unknown"),
      mode: header.mode & MAX_MODE,
      owner: storableOwner(Number(pax.get("uid") || header.uid), Number(pax.get("gid") || header.gid)),
      modified: paxTime ? parsePaxTime(paxTime) : timeOf(header, block),
    };
  }
}

/** A time in binary may lie beyond what a `Date` holds. */
function timeOf({ mtime }: Header, block: Buffer): number {
  if (!Number.isNaN(mtime.getTime())) return mtime.getTime() * 1000;
  const lead = block[FIELD_AT.time];
  return lead === 0xff ? -BEYOND_ANY_DATE : lead === 0x80 ? BEYOND_ANY_DATE : 0;
}
