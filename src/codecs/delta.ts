// A file as copies from a similar one, its base, with what is new in between.

import { ByteReader, ByteWriter, foldSigned, unfoldSigned } from "../core/bytes";
import { damaged } from "../core/errors";
import { Kernel } from "../core/kernel";
import { freshRoom, type Room } from "../core/room";
import { addressOf } from "../platform/address";
import { threadCoders } from "./standalone";

/** A thread's kernel keeps its memory for good, so a larger pair of files gets a kernel of its own. */
const MOST_BYTES_IN_THREAD_KERNEL = 1 << 25;

interface Rules {
  /** The base is indexed at every so many bytes. */
  stride: number;
  /** A copy costs about four bytes, or two if it goes on in step with the last. Text that it replaces costs less than binary. */
  leastCopy: number;
  leastCopyInStep: number;
}

const TEXT_RULES: Rules = {
  stride: 16,
  leastCopy: 128,
  leastCopyInStep: 32,
};
const BINARY_RULES: Rules = {
  stride: 4,
  leastCopy: 24,
  leastCopyInStep: 6,
};

export interface Delta {
  /** The number of copies, and then three lists of varints: new bytes before each, its length, and its place. */
  steps: Buffer;
  /** All that is not copied, joined. */
  newBytes: Buffer;
}

export function findDelta(base: Uint8Array, file: Uint8Array, isText: boolean): Delta {
  const kernel = base.length + file.length > MOST_BYTES_IN_THREAD_KERNEL ? new Kernel() : threadCoders().kernel;
  const { stride, leastCopy, leastCopyInStep } = isText ? TEXT_RULES : BINARY_RULES;
  return kernel.countingMemory(() =>
    kernel.withScratch(() => {
      const copies = kernel.reserveInts(3 * Math.floor(file.length / leastCopyInStep));
      const count = kernel.run.findCopies(
        kernel.copyIn(base),
        base.length,
        kernel.copyIn(file),
        file.length,
        isText,
        stride,
        leastCopy,
        leastCopyInStep,
        addressOf(copies),
      );
      return deltaOf(file, copies.subarray(0, 3 * count));
    }),
  );
}

/** `copies` has the start, the end and the source of each. */
function deltaOf(file: Uint8Array, copies: Int32Array): Delta {
  const [gaps, lengths, places] = [new ByteWriter(), new ByteWriter(), new ByteWriter()];
  const newBytes = new ByteWriter();
  let covered = 0;
  for (let copy = 0, shift = 0; copy < copies.length; copy += 3) {
    const start = copies[copy];
    gaps.varint(start - covered);
    lengths.varint(copies[copy + 1] - start);
    places.varint(foldSigned(copies[copy + 2] - start - shift));
    newBytes.bytes(file.subarray(covered, start));
    shift = copies[copy + 2] - start;
    covered = copies[copy + 1];
  }
  const steps = new ByteWriter()
    .varint(copies.length / 3)
    .bytes(gaps.finish())
    .bytes(lengths.finish())
    .bytes(places.finish());
  return { steps: steps.finish(), newBytes: newBytes.bytes(file.subarray(covered)).finish() };
}

/** Up to this length, a loop is quicker than a call of `copy`. */
const MOST_BYTES_BY_LOOP = 32;

function copyRange(source: Buffer, start: number, length: number, target: Buffer, at: number): void {
  if (length > MOST_BYTES_BY_LOOP) source.copy(target, at, start, start + length);
  else for (let offset = 0; offset < length; offset++) target[at + offset] = source[start + offset];
}

/** `delta` is the steps and then the new bytes. */
export function applyDelta(base: Buffer, delta: Buffer, size: number, room: Room = freshRoom): Buffer {
  const rest = new ByteReader(delta);
  const copyCount = rest.varint();
  const starts = [0, 1, 2].map(() => {
    const start = rest.position;
    for (let copy = 0; copy < copyCount; copy++) rest.varint();
    return start;
  });
  const openLists = (): ByteReader[] => starts.map((start) => new ByteReader(delta, start));
  const file = room(size);
  copyFromBase(base, openLists(), copyCount, file);

  const [gaps, lengths] = openLists();
  let filled = 0;
  for (let copy = 0; copy < copyCount; copy++) {
    const gap = gaps.varint();
    copyRange(delta, rest.skip(gap), gap, file, filled);
    filled += gap + lengths.varint();
  }
  if (rest.remaining !== size - filled) throw damaged("its copies and new bytes do not add up to its stated size");
  delta.copy(file, filled, rest.position);
  return file;
}

/**
 * Copies that go on in step are made as one run, across the gaps between them, which the new bytes overwrite later.
 * Two builds of a program differ in a few bytes at each of a million places.
 */
function copyFromBase(base: Buffer, [gaps, lengths, moves]: ByteReader[], copyCount: number, file: Buffer): void {
  let runStart = 0;
  let filled = 0;
  let shift = 0;
  for (let copy = 0; copy < copyCount; copy++) {
    const start = filled + gaps.varint();
    const end = start + lengths.varint();
    if (end > file.length) throw damaged("its copies pass its stated size");
    const move = unfoldSigned(moves.varint());
    if (move !== 0) {
      copyRange(base, runStart + shift, filled - runStart, file, runStart);
      runStart = start;
      shift += move;
    }
    if (start + shift < 0 || end + shift > base.length) throw damaged("a copy reaches outside its base");
    filled = end;
  }
  copyRange(base, runStart + shift, filled - runStart, file, runStart);
}
