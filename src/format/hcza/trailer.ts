// The end of a snapshot: its stored index, and the trailer that leads to it. A later snapshot's index is mostly an
// earlier one's, so it may be stored as copies from that, its checkpoint. Any snapshot takes at most two to open.

import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { applyDelta, findDelta } from "../../codecs/delta";
import { brotliDecode, brotliEncode } from "../../codecs/general";
import type { Effort } from "../../codecs/level";
import { asBuffer } from "../../core/buffers";
import type { Reading } from "../../core/byte-source";
import { readRange } from "../../core/byte-source";
import { ByteReader, ByteWriter, cutShort } from "../../core/bytes";
import { damaged } from "../../core/errors";
import { paddingToGrowFrom } from "../../core/parity";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import { indexHas } from "./content-columns";
import { MAX_DELTA_BYTES, MAX_INDEX_BYTES } from "./entry";
import { headerBytes } from "./header";

const TRAILER_BYTES = 20;
/** From the field in which a trailer of version 2 says where it ends, to that end. */
export const OWN_END_FIELD_BYTES = 16;
/** A real index shrinks far less; the bound keeps a small file from claiming much memory. */
const MAX_INDEX_RATIO = 256;
/** Brotli's best takes about a second for each megabyte, and makes an index a tenth smaller. */
const MAX_CAREFULLY_PACKED_BYTES = 1 << 19;

/** An index that is stored whole. */
export interface Checkpoint {
  /** Of its snapshot. */
  end: number;
  columns: Buffer;
  storedLength: number;
}

export interface SnapshotEnd {
  codebookId: number;
  /** For version 1. */
  codebookLength: number;
  indexStart: number;
  /** The count of entries, and the columns. */
  columns: Buffer;
  /** Its own index, or the one that it copies from. */
  checkpoint: Checkpoint;
}

export interface EndPlan {
  codebookId: number;
  columns: Buffer;
  /** Where the last content or filter ends. */
  contentsEnd: number;
  /** `age` is how many snapshots copy from it, this one included. */
  checkpoint?: Checkpoint & { age: number };
}

export function cutOff(): Error {
  return damaged("its end is cut off or overwritten");
}

export interface EncodedEnd {
  /** The padding, the stored index and the trailer. */
  bytes: Buffer;
  /** For the next snapshot. */
  checkpoint: Checkpoint & { age: number };
}

export function encodeSnapshotEnd(plan: EndPlan, effort: Effort): EncodedEnd {
  const copies = storeAsCopies(plan, effort);
  const { stored, length } = copies ?? storeIndex(Buffer.concat([Buffer.of(0), plan.columns]), effort);
  const unpadded = plan.contentsEnd + stored.length + TRAILER_BYTES;
  const padding = paddingToGrowFrom(unpadded);
  const end = unpadded + padding.length;
  const writer = new ByteWriter()
    .bytes(stored)
    .uint32(plan.codebookId)
    .uint32(end % 2 ** 32);
  writer.uint32(stored.length).uint32(length);
  const bytes = Buffer.concat([padding, writer.uint32(crc32(writer.finish())).finish()]);
  if (copies && plan.checkpoint) return { bytes, checkpoint: { ...plan.checkpoint, age: plan.checkpoint.age + 1 } };
  return { bytes, checkpoint: { end, columns: plan.columns, storedLength: stored.length, age: 1 } };
}

/** With the effort "fast" it is a tenth larger, and takes no time to speak of. */
export function storeIndex(index: Buffer, effort: Effort): { stored: Buffer; length: number } {
  const { length } = index;
  const compressed = brotliEncode(
    index,
    effort === "best" || (effort === "usual" && length <= MAX_CAREFULLY_PACKED_BYTES),
  );
  const pays = compressed.length < length && length <= MAX_INDEX_RATIO * compressed.length;
  return { stored: pays ? compressed : index, length };
}

export function mayBeIndex(storedLength: number, length: number): boolean {
  return storedLength <= length && length <= Math.min(MAX_INDEX_BYTES, MAX_INDEX_RATIO * storedLength);
}

export function unpackIndex(stored: Buffer, length: number): Buffer {
  return stored.length === length ? stored : asBuffer(brotliDecode(stored, length));
}

function mostCopiedBytes(checkpoint: Checkpoint, deltaLength: number): number {
  return Math.min(MAX_DELTA_BYTES, 2 * checkpoint.columns.length + deltaLength);
}

/** Differences pile up. A new checkpoint pays once those stored since the last, half this one each on average, come to its size. */
function storeAsCopies({ columns, checkpoint }: EndPlan, effort: Effort): ReturnType<typeof storeIndex> | undefined {
  if (!checkpoint || Math.max(columns.length, checkpoint.columns.length) > MAX_DELTA_BYTES) return undefined;
  const { steps, newBytes } = findDelta(checkpoint.columns, columns, false);
  if (columns.length > mostCopiedBytes(checkpoint, steps.length + newBytes.length)) return undefined;
  const index = new ByteWriter().varint(checkpoint.end).varint(columns.length).bytes(steps).bytes(newBytes);
  const copies = storeIndex(index.finish(), effort);
  return (copies.stored.length * (checkpoint.age + 1)) / 2 < checkpoint.storedLength ? copies : undefined;
}

/** Of the snapshot whose data ends at `end`. `known` is a checkpoint of the same archive that has been read. */
export function* readSnapshotEnd(
  version: number,
  end: number,
  known?: Checkpoint,
  mayCopy = true,
): Reading<SnapshotEnd> {
  const { index, storedLength, ...fields } = yield* readStoredIndex(version, end);
  const reader = new ByteReader(index);
  const checkpointEnd = version > 1 ? reader.varint() : 0;
  const rest = (): Buffer => index.subarray(reader.position);
  if (checkpointEnd === 0) return { ...fields, columns: rest(), checkpoint: { end, columns: rest(), storedLength } };
  if (!mayCopy || checkpointEnd > fields.indexStart) throw indexHas("a checkpoint that is no earlier, whole index");
  const checkpoint =
    known?.end === checkpointEnd
      ? known
      : (yield* readSnapshotEnd(version, checkpointEnd, undefined, false)).checkpoint;
  const length = reader.varint();
  if (length > mostCopiedBytes(checkpoint, reader.remaining)) throw indexHas("too many copies from its checkpoint");
  return { ...fields, columns: applyDelta(checkpoint.columns, rest(), length), checkpoint };
}

type StoredIndex = Omit<SnapshotEnd, "columns" | "checkpoint"> & { index: Buffer; storedLength: number };

function* readStoredIndex(version: number, end: number): Reading<StoredIndex> {
  if (end < headerBytes(version) + TRAILER_BYTES) throw cutShort();
  const trailer = new ByteReader(yield* readRange(end - TRAILER_BYTES, TRAILER_BYTES));
  const [codebookId, second, storedLength, length, checksum] = Array.from({ length: 5 }, () => trailer.uint32());
  const codebookLength = version > 1 ? 0 : second;
  const indexStart = end - TRAILER_BYTES - storedLength;
  if (version > 1 ? second !== end % 2 ** 32 : codebookLength > MAX_CODEBOOK_BYTES) throw cutOff();
  if (!mayBeIndex(storedLength, length) || indexStart < headerBytes(version) + codebookLength) throw cutOff();
  const checked = yield* readRange(indexStart, storedLength + TRAILER_BYTES - 4);
  if (crc32(checked) !== checksum) throw damaged("the checksum of its index does not match");
  const index = unpackIndex(checked.subarray(0, storedLength), length);
  return { codebookId, codebookLength, indexStart, index, storedLength };
}
