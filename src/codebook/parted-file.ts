// A codebook file of any version, as a list of parts. Version 2 puts a frame around them, and parity if it is long.

import { asBuffer } from "../core/buffers";
import type { Range } from "../core/byte-source";
import { readNow, sourceOfBytes } from "../core/byte-source";
import { ByteReader, ByteWriter } from "../core/bytes";
import { damaged, newerVersion } from "../core/errors";
import { MendingReader } from "../core/mending-reader";
import { GROUP_BYTES, ParityWriter, paddingFor, parityShapeOf } from "../core/parity";
import { Buffer } from "../platform/buffer";
import { crc32 } from "../platform/checksum";
import {
  CODEBOOK_MAGIC,
  checkCodebookLength,
  ID_BYTES,
  MAX_CODEBOOK_BYTES,
  readCodebookVersion,
  statedId,
  tooLargeToWrite,
} from "./file";

const PARTED_VERSION = 2;
const PARTED_SIGNATURE = Buffer.concat([CODEBOOK_MAGIC, Buffer.of(PARTED_VERSION)]);
/** A block names its part in one byte. */
export const MAX_CODEBOOK_PARTS = 256;
export const MIN_PROTECTED_BYTES = 1 << 16;

export interface PartedFile {
  version: number;
  id: number;
  /** The file without its parity. The ranges lie in it. */
  data: Uint8Array;
  parts: Range[];
  /** Empty unless there are several parts. */
  selector: Range;
  wasRepaired: boolean;
}

/** A CRC over bytes that end in their own CRC depends only on their length. Without this, many codebooks would share an id. */
export function digestOfParts(parts: Uint8Array[]): number {
  return crc32(Buffer.concat(parts.map((part) => part.subarray(-ID_BYTES))));
}

export function framePartedFile(parts: Uint8Array[], selector: Uint8Array): Buffer {
  const writer = new ByteWriter().bytes(PARTED_SIGNATURE).uint32(digestOfParts(parts)).varint(parts.length);
  for (const section of [...parts, selector]) writer.varint(section.length).bytes(section);
  const { length } = writer.finish();
  const isProtected = length + ID_BYTES >= MIN_PROTECTED_BYTES;
  const file = sealed(isProtected ? withParity(writer.bytes(paddingFor(length)).finish()) : [writer.finish()]);
  if (parts.length > MAX_CODEBOOK_PARTS || file.length > MAX_CODEBOOK_BYTES) throw tooLargeToWrite();
  return file;
}

function withParity(data: Uint8Array): Uint8Array[] {
  const parity = new ParityWriter();
  return [...parity.push(data), parity.end()];
}

function sealed(pieces: Uint8Array[]): Buffer {
  const file = Buffer.concat([...pieces, Buffer.alloc(ID_BYTES)]);
  file.writeUInt32LE(crc32(file.subarray(0, -ID_BYTES)), file.length - ID_BYTES);
  return file;
}

export function readPartedFile(bytes: Uint8Array): PartedFile {
  checkCodebookLength(bytes.length);
  try {
    return readSoundFile(bytes, false);
  } catch (error) {
    const mended = mendedCopy(bytes);
    if (mended && !mended.equals(bytes)) return readSoundFile(mended, true);
    throw error;
  }
}

function readSoundFile(bytes: Uint8Array, wasRepaired: boolean): PartedFile {
  const version = readCodebookVersion(bytes);
  if (version > PARTED_VERSION) throw newerVersion(version);
  const head = { version, id: statedId(bytes), wasRepaired };
  if (version < PARTED_VERSION)
    return { ...head, data: bytes, parts: [{ offset: 0, length: bytes.length }], selector: { offset: 0, length: 0 } };
  const isProtected = bytes.length >= MIN_PROTECTED_BYTES;
  const data = isProtected ? dataOf(bytes, false) : bytes.subarray(0, -ID_BYTES);
  if (!data) throw damaged("its length does not fit its parity");
  const reader = new ByteReader(data, CODEBOOK_MAGIC.length + 1);
  const section = (): Range => {
    const length = reader.varint();
    return { offset: reader.skip(length), length };
  };
  const digest = reader.uint32();
  const parts = Array.from({ length: reader.varint(MAX_CODEBOOK_PARTS) }, section);
  const selector = section();
  if (parts.length === 0) throw damaged("it has no parts");
  if (digest !== digestOfParts(parts.map(({ offset, length }) => data.subarray(offset, offset + length))))
    throw damaged("its parts are not the ones that it names");
  const padding = isProtected ? paddingFor(reader.position) : Buffer.alloc(0);
  if (!padding.equals(data.subarray(reader.position))) throw damaged("other bytes follow its parts");
  return { ...head, data, parts, selector };
}

/** What the parity covers. Undefined if the file can have none, or `mends` and it starts as no version 2 does. */
function dataOf(bytes: Uint8Array, mends: boolean): Buffer | undefined {
  const shape = parityShapeOf(bytes.length - ID_BYTES);
  if (!shape) return undefined;
  if (!mends && shape.dataLength <= GROUP_BYTES) return asBuffer(bytes).subarray(0, shape.dataLength);
  const source = sourceOfBytes(bytes);
  const reader = new MendingReader(shape, () => {});
  for (let offset = 0; mends && offset < shape.dataLength; offset += GROUP_BYTES) {
    readNow(source, reader.mend(offset, 1));
    if (!PARTED_SIGNATURE.equals(readNow(source, reader.readInto(0, Buffer.alloc(PARTED_SIGNATURE.length)))))
      return undefined;
  }
  return readNow(source, reader.readInto(0, Buffer.allocUnsafeSlow(shape.dataLength)));
}

/** With its parity and its id worked out anew, as either may be what is damaged. Undefined if it cannot be mended. */
export function mendedCopy(bytes: Uint8Array): Buffer | undefined {
  const data = bytes.length >= MIN_PROTECTED_BYTES ? dataOf(bytes, true) : undefined;
  if (!data) return undefined;
  const mended = sealed(withParity(data));
  if (statedId(mended) === statedId(bytes)) return mended;
  // What is beyond repair may lie in the data or in the parity, so the id gives way only if each part vouches for itself.
  const isSound = ({ offset, length }: Range): boolean => {
    const part = data.subarray(offset, offset + length);
    return length >= ID_BYTES && crc32(part.subarray(0, -ID_BYTES)) === statedId(part);
  };
  try {
    return readSoundFile(mended, true).parts.every(isSound) ? mended : undefined;
  } catch {
    return undefined;
  }
}
