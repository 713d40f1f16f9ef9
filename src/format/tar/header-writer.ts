// The bytes that stand before a member's data in a tar: ustar where that will do, and pax where it will not.

import type { Header } from "tar-stream";
import { textToBytes } from "../../core/text";
import { Buffer } from "../../platform/buffer";
import { MICROSECONDS } from "../hcza/entry";
import { BLOCK_BYTES, FIELD_AT, NAME_BYTES, paddingAfter, type TarLibrary } from "./blocks";
import { formatPaxTime } from "./pax";

export interface TarMember extends Pick<Header, "name" | "type" | "mode" | "size"> {
  linkName?: string;
  /** Default: root. */
  owner?: { uid: number; gid: number };
  /** Microseconds since 1970. */
  modified: number;
}

export const TAR_END = Buffer.alloc(2 * BLOCK_BYTES);
/** Sizes and seconds have eleven octal digits. */
const USTAR_LIMIT = 8 ** 11;
/** The library writes an owner's number in six. */
const OWNER_LIMIT = 8 ** 6;
/** The library takes a mode of 0 for none, and drops this bit. */
const MODE_IS_GIVEN = 0o100000;
const STAND_IN = "././@LongLink";

export async function encodeTarHeader(library: TarLibrary, member: TarMember): Promise<Buffer> {
  const { name, linkName, type, size, modified } = member;
  const seconds = Math.floor(modified / MICROSECONDS);
  const header = { type, size, mode: member.mode | MODE_IS_GIVEN, mtime: new Date(seconds * 1000), uid: 0, gid: 0 };
  const pax: Record<string, string> = {};
  for (const field of ["uid", "gid"] as const) {
    const id = member.owner?.[field] ?? 0;
    if (id < OWNER_LIMIT) header[field] = id;
    else pax[field] = String(id);
  }
  if (modified % MICROSECONDS !== 0 || seconds < 0 || seconds >= USTAR_LIMIT) pax.mtime = formatPaxTime(modified);
  if (name.isWellFormed() && (linkName ?? "").isWellFormed()) {
    if (size >= USTAR_LIMIT) pax.size = String(size);
    const needsPax = Object.keys(pax).length > 0 || name.length > NAME_BYTES;
    return encode(library, { ...header, name, linkname: linkName, pax: needsPax ? pax : undefined });
  }
  // Pax and the library have names in UTF-8 alone. GNU's records hold any bytes, and every common tar reads them.
  const pieces = [await extension(library, "L", textToBytes(`${name}\0`))];
  if (linkName !== undefined) pieces.push(await extension(library, "K", textToBytes(`${linkName}\0`)));
  // The length of each, which counts itself, always has two digits.
  const records = Object.entries(pax)
    .map(([key, value]) => ` ${key}=${value}\n`)
    .map((record) => `${record.length + 2}${record}`);
  if (records.length > 0) pieces.push(await extension(library, "x", Buffer.from(records.join(""))));
  pieces.push(await encode(library, { ...header, name: STAND_IN, linkname: linkName && STAND_IN }));
  return Buffer.concat(pieces);
}

/** The library gives out all that comes before the data at once. */
function encode(library: TarLibrary, header: Partial<Header> & Pick<Header, "name">): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const pack = library.pack();
    pack.on("error", reject).once("readable", () => {
      const pieces: Uint8Array[] = [];
      for (let piece = pack.read(); piece !== null; piece = pack.read()) pieces.push(piece as Uint8Array);
      resolve(Buffer.concat(pieces));
    });
    pack.entry(header);
  });
}

/** A file's header, with a flag that the library does not write. */
async function extension(library: TarLibrary, flag: string, body: Buffer): Promise<Buffer> {
  const block = await encode(library, { name: STAND_IN, type: "file", size: body.length, mtime: new Date(0) });
  block.write(flag, FIELD_AT.flag);
  block.fill(" ", FIELD_AT.checksum, FIELD_AT.flag);
  const sum = block.reduce((total, byte) => total + byte, 0);
  block.write(`${sum.toString(8).padStart(6, "0")}\0`, FIELD_AT.checksum);
  return Buffer.concat([block, body, Buffer.alloc(paddingAfter(body.length))]);
}
