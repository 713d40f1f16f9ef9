import type { Kernel } from "../core/kernel";
import type { Room } from "../core/room";
import { counted, quoted } from "../core/text";
import type { Method } from "./method";

/** How one block is held. The numbers are part of the format. */
export enum Form {
  Stored = 0,
  Coded = 1,
  Brotli = 2,
  Deflate = 3,
  /** From version 2 on: Brotli, of machine code whose calls have been made absolute. */
  X86 = 5,
  Arm64 = 6,
}

export const MAX_MISSING_EXAMPLES = 5;

/** The words of some input that its codebook lacks. */
export interface MissingTokens {
  /** Each use counts. */
  count: number;
  /** The first few distinct ones. */
  examples: string[];
}

export interface Encoded {
  form: Form;
  payload: Uint8Array;
  missing?: MissingTokens;
}

/** Enough for another thread to make the same codec. */
export interface CodecName {
  readonly method: Method;
  readonly codebookId?: number;
  /** In an archive: the one part of the codebook that is used. */
  readonly part?: number;
}

/** Codes independent blocks. A result is the input itself, new memory, or lies in `room`; never in the kernel. */
export interface Codec extends CodecName {
  /** That of the `.hcz` files which it reads and writes. */
  readonly version: number;
  /** The size of the blocks to give it. */
  readonly blockBytes: number;
  /** `block` is not empty. Any form but Stored is shorter than it. */
  encode(block: Uint8Array, room: Room): Encoded;
  /** Reads a payload of the form Coded. */
  decode(payload: Uint8Array, size: number, room: Room): Uint8Array;
  /** The same, for a codec that can give the checksum for less than a pass of `crc32` costs. */
  decodeSummed?(payload: Uint8Array, size: number, room: Room, seed: number): Summed;
}

/** Decoded bytes, and their CRC-32 from some seed. */
export interface Summed {
  plain: Uint8Array;
  checksum: number;
}

export type BlockEncoder = Pick<Codec, "blockBytes" | "encode">;

/** `length` is what a kernel encoder returned. */
export function codedOrStored(block: Uint8Array, kernel: Kernel, length: number, room: Room): Encoded {
  const pays = length >= 0 && length < block.length;
  return pays ? { form: Form.Coded, payload: kernel.takeOutput(length, room) } : { form: Form.Stored, payload: block };
}

export function addMissing(total: MissingTokens, more: MissingTokens): void {
  total.count += more.count;
  for (const example of more.examples) {
    if (total.examples.length < MAX_MISSING_EXAMPLES && !total.examples.includes(example)) total.examples.push(example);
  }
}

export function describeMissing({ count, examples }: MissingTokens): string {
  return `${counted(count, "token")} missing from the codebook: ${examples.map(quoted).join(", ")}`;
}
