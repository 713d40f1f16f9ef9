// The paths in git's index, versions 2 to 4, as `man gitformat-index` lays it out.

import { createHash } from "node:crypto";
import { ArchiverError, type ErrorCode } from "../core/errors";
import { bytesToText } from "../core/text";

export type HashName = "sha1" | "sha256";

const HASH_BYTES: Record<HashName, number> = { sha1: 20, sha256: 32 };
const HEADER_BYTES = 12;
const MODE_OFFSET = 24;
const STAT_BYTES = 40;
const HAS_MORE_FLAGS = 0x4000;
const KIND_BY_MODE = new Map<number, IndexEntry["kind"]>([
  [0o040000, "sparse folder"],
  [0o160000, "submodule"],
]);

export interface IndexEntry {
  /** Without a slash at its end. */
  path: string;
  /** A sparse folder stands for all that is tracked in it. */
  kind: "file" | "submodule" | "sparse folder";
}

export interface Index {
  entries: IndexEntry[];
  /** A split index holds only the changes to a shared one, which is the file of this name beside it. */
  split?: { sharedName: string; bitmaps: Buffer };
}

export function unusableIndex(fault: string, code: ErrorCode = "DAMAGED"): ArchiverError {
  const loss = "so a tracked file that a rule names is left out";
  return new ArchiverError(code, `${fault}, ${loss}; see what \`git status\` says, or leave out --gitignore`);
}

class Cursor {
  readonly #bytes: Buffer;
  position = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isAtEnd(): boolean {
    return this.position === this.#bytes.length;
  }

  /** Returns where the skipped bytes start. */
  skip(count: number): number {
    if (count < 0 || count > this.#bytes.length - this.position) throw unusableIndex("is cut short");
    this.position += count;
    return this.position - count;
  }

  take(count: number): Buffer {
    return this.#bytes.subarray(this.skip(count), this.position);
  }

  integer(width: number): number {
    return this.#bytes.readUIntBE(this.skip(width), width);
  }

  /** Seven bits a byte, the highest first. Each further byte adds one, so that no number has two spellings. */
  varint(): number {
    let value = -1;
    for (let byte = 0x80; byte >= 0x80; ) {
      byte = this.integer(1);
      value = (value + 1) * 0x80 + (byte & 0x7f);
    }
    return value;
  }

  takeThroughNul(): Buffer {
    const text = this.take(this.#bytes.indexOf(0, this.position) - this.position);
    this.skip(1);
    return text;
  }
}

function readEntries(cursor: Cursor, version: number, hashBytes: number): IndexEntry[] {
  const entries: IndexEntry[] = [];
  let name: Buffer = Buffer.alloc(0);
  for (let left = cursor.integer(4); left > 0; left--) {
    const start = cursor.skip(MODE_OFFSET);
    const kind = KIND_BY_MODE.get(cursor.integer(4)) ?? "file";
    cursor.skip(start + STAT_BYTES + hashBytes - cursor.position);
    if (cursor.integer(2) & HAS_MORE_FLAGS) cursor.skip(2);
    if (version === 4) {
      const keptBytes = name.length - cursor.varint();
      if (keptBytes < 0) throw unusableIndex("has a name that drops more than the one before it holds");
      name = Buffer.concat([name.subarray(0, keptBytes), cursor.takeThroughNul()]);
    } else {
      name = cursor.takeThroughNul();
      cursor.skip((start - cursor.position) & 7);
    }
    entries.push({ path: bytesToText(name).replace(/\/$/, ""), kind });
  }
  return entries;
}

export function parseIndex(bytes: Buffer, hash: HashName): Index {
  const hashBytes = HASH_BYTES[hash];
  if (bytes.length < HEADER_BYTES + hashBytes || bytes.toString("latin1", 0, 4) !== "DIRC")
    throw unusableIndex("is not an index of git's");
  const [body, checksum] = [bytes.subarray(0, -hashBytes), bytes.subarray(-hashBytes)];
  const cursor = new Cursor(body);
  cursor.skip(4);
  const version = cursor.integer(4);
  if (version < 2 || version > 4) throw unusableIndex(`has the unknown version ${version}`, "UNKNOWN_FORMAT");
  // With `index.skipHash`, git writes zeros.
  if (checksum.some(Boolean) && !createHash(hash).update(body).digest().equals(checksum))
    throw unusableIndex("fails its checksum");
  const index: Index = { entries: readEntries(cursor, version, hashBytes) };
  while (!cursor.isAtEnd) {
    const signature = cursor.take(4).toString("latin1");
    const data = cursor.take(cursor.integer(4));
    if (signature === "link") {
      const shared = new Cursor(data).take(hashBytes);
      const sharedName = `sharedindex.${shared.toString("hex")}`;
      if (shared.some(Boolean)) index.split = { sharedName, bitmaps: data.subarray(hashBytes) };
    } else if (signature !== "sdir" && !/^[A-Z]/.test(signature)) {
      // Only an extension whose name starts with a capital may be passed over.
      throw unusableIndex("needs an unknown extension", "UNKNOWN_FORMAT");
    }
  }
  return index;
}

/** An EWAH bitmap: each 64-bit marker gives a run of equal words, and counts the plain words that follow it. */
function readSetBits(cursor: Cursor, limit: number): number[] {
  const positions: number[] = [];
  const add = (position: number): void => {
    if (position >= limit) throw unusableIndex("changes an entry that its shared index lacks");
    positions.push(position);
  };
  cursor.skip(4);
  const words = new Cursor(cursor.take(cursor.integer(4) * 8));
  cursor.skip(4);
  for (let next = 0; !words.isAtEnd; ) {
    const marker = words.take(8).readBigUInt64BE();
    const runEnd = next + Number((marker >> 1n) & 0xffffffffn) * 64;
    if (marker & 1n) while (next < runEnd) add(next++);
    next = runEnd;
    for (let left = Number(marker >> 33n); left > 0; left--) {
      const word = words.take(8).readBigUInt64BE();
      for (let bit = 0n; bit < 64n; bit++, next++) if ((word >> bit) & 1n) add(next);
    }
  }
  return positions;
}

/** The first of a split index's own entries have no names: they replace shared ones. The rest are new. */
export function mergeSplitIndex(own: IndexEntry[], bitmaps: Buffer, shared: IndexEntry[]): IndexEntry[] {
  if (bitmaps.length === 0) return shared.concat(own);
  const cursor = new Cursor(bitmaps);
  const deleted = new Set(readSetBits(cursor, shared.length));
  const replaced = readSetBits(cursor, shared.length);
  if (replaced.length > own.length) throw unusableIndex("replaces more entries than it holds");
  const merged = [...shared];
  for (const [rank, position] of replaced.entries()) merged[position] = { ...shared[position], kind: own[rank].kind };
  return merged.filter((_, position) => !deleted.has(position)).concat(own.slice(replaced.length));
}
