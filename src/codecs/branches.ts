// Branch filters. In machine code a call names its target by distance, so calls of one function all differ.
// As positions in the block they are the same, and compress better.

import { Buffer } from "../platform/buffer";
import { Form } from "./codec";

export type BranchForm = Form.X86 | Form.Arm64;

/** A jump is the same with the lowest bit set. */
const X86_CALL = 0xe8;
const EACH_BYTE = 0x01010101;
const X86_BRANCH_BYTES = 5;
/** The top six bits of BL. */
const ARM64_CALL = 0x25;
const ARM64_TARGET_MASK = (1 << 26) - 1;
/** Code has a call in about every 50 bytes, and noise looks like one in several thousand. */
const MOST_BYTES_PER_CALL = 500;

/** Whether a 32-bit distance with this top byte lies within 16 MiB. */
function isNear(topByte: number): boolean {
  return topByte === 0 || topByte === 0xff;
}

/** Those within 4 MiB, in either direction. */
function countArm64Calls(block: Uint8Array, start: number): number {
  let calls = 0;
  for (let top = start + 3; top < block.length; top += 4)
    if (block[top] === 0x94 ? block[top - 1] < 0x10 : block[top] === 0x97 && block[top - 1] >= 0xf0) calls++;
  return calls;
}

/** Undefined if the block does not look like machine code. */
export function branchFormOf(block: Uint8Array): BranchForm | undefined {
  let x86Calls = 0;
  for (let at = block.indexOf(X86_CALL); at >= 0; at = block.indexOf(X86_CALL, at + 1))
    if (isNear(block[at + 4])) x86Calls++;
  // Other data that has these bytes has them at any offset.
  const arm64Calls = countArm64Calls(block, 0) - countArm64Calls(block, 1);
  if (Math.max(x86Calls, arm64Calls) * MOST_BYTES_PER_CALL <= block.length) return undefined;
  return x86Calls >= arm64Calls ? Form.X86 : Form.Arm64;
}

/** Zero if none of the four is a call or a jump. Otherwise its lowest set bit lies in the first that is. */
function markFirstBranch(fourBytes: number): number {
  const zeroAtBranches = (fourBytes & ~EACH_BYTE) ^ Math.imul(X86_CALL, EACH_BYTE);
  return (zeroAtBranches - EACH_BYTE) & ~zeroAtBranches & (EACH_BYTE << 7);
}

/** No byte that decides where to look is changed by converting, so both directions stop at the same places. */
function convertX86(code: Buffer, direction: 1 | -1): void {
  const view = new DataView(code.buffer, code.byteOffset, code.length);
  const lastStart = code.length - X86_BRANCH_BYTES;
  for (let at = 0; at <= lastStart; ) {
    const marks = markFirstBranch(view.getInt32(at, true));
    if (marks === 0) {
      at += 4;
      continue;
    }
    at += (31 - Math.clz32(marks & -marks)) >> 3;
    // Kept to 25 bits, sign included, so that it stays near.
    if (at <= lastStart && isNear(code[at + 4]))
      view.setInt32(at + 1, ((view.getInt32(at + 1, true) + direction * at) << 7) >> 7, true);
    at += X86_BRANCH_BYTES;
  }
}

function convertArm64(code: Buffer, direction: 1 | -1): void {
  for (let at = 0; at + 4 <= code.length; at += 4) {
    if (code[at + 3] >> 2 !== ARM64_CALL) continue;
    code.writeInt32LE((ARM64_CALL << 26) | ((code.readInt32LE(at) + direction * (at >> 2)) & ARM64_TARGET_MASK), at);
  }
}

export function withAbsoluteBranches(form: BranchForm, block: Uint8Array): Buffer {
  const code = Buffer.from(block);
  (form === Form.X86 ? convertX86 : convertArm64)(code, 1);
  return code;
}

/** In place. */
export function restoreBranches(form: BranchForm, code: Buffer): Buffer {
  (form === Form.X86 ? convertX86 : convertArm64)(code, -1);
  return code;
}
