// A file as copies from a similar one, its base, with what is new in between.

import { ByteReader, ByteWriter, foldSigned, unfoldSigned } from "../core/bytes";
import { damaged } from "../core/errors";
import { bitLength } from "../kernel/format";
import { Buffer } from "../platform/buffer";

const MOST_TABLE_BITS = 23;
const HASHED_BYTES = 8;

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
/** Half a word would cost more to spell than the whole does. */
const MOST_TRIMMED_BYTES = 24;

export interface Delta {
  /** The number of copies, and then three lists of varints: new bytes before each, its length, and its place. */
  steps: Buffer;
  /** All that is not copied, joined. */
  newBytes: Buffer;
}

function isWordByte(byte: number): boolean {
  return byte >= 0x80 || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a) || (byte >= 0x30 && byte <= 0x39);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function hashAt(view: DataView, at: number, reach: number, shift: number): number {
  const first = Math.imul(view.getInt32(at, true), 0x9e3779b1) ^ view.getInt32(at + 4, true);
  const last = Math.imul(view.getInt32(at + reach, true), 0x85ebca6b) ^ view.getInt32(at + reach + 4, true);
  return Math.imul(Math.imul(first, 0xc2b2ae35) + last, 0x27d4eb2f) >>> shift;
}

class CopyFinder {
  readonly #base: Uint8Array;
  readonly #file: Uint8Array;
  readonly #baseView: DataView;
  readonly #fileView: DataView;
  /** By hash: a position in the base, plus one. */
  readonly #table: Int32Array;
  readonly #shift: number;
  /** A hash covers some bytes at a position, and as many this far on. */
  readonly #reach: number;

  constructor(base: Uint8Array, file: Uint8Array, { stride, leastCopy }: Rules) {
    const bits = Math.min(MOST_TABLE_BITS, bitLength(Math.ceil(base.length / stride)) + 1);
    this.#base = base;
    this.#file = file;
    this.#baseView = viewOf(base);
    this.#fileView = viewOf(file);
    this.#table = new Int32Array(1 << bits);
    this.#shift = 32 - bits;
    this.#reach = (leastCopy >> 1) - HASHED_BYTES;
    for (let at = 0; at + this.#reach + HASHED_BYTES <= base.length; at += stride)
      this.#table[hashAt(this.#baseView, at, this.#reach, this.#shift)] = at + 1;
  }

  /** A place in the base that may have the same bytes, or -1. */
  candidateFor(at: number): number {
    if (at + this.#reach + HASHED_BYTES > this.#file.length) return -1;
    return this.#table[hashAt(this.#fileView, at, this.#reach, this.#shift)] - 1;
  }

  lengthAfter(at: number, source: number): number {
    const most = source < 0 ? 0 : Math.min(this.#file.length - at, this.#base.length - source);
    let length = 0;
    while (length + 4 <= most && this.#fileView.getInt32(at + length) === this.#baseView.getInt32(source + length))
      length += 4;
    while (length < most && this.#file[at + length] === this.#base[source + length]) length++;
    return length;
  }

  lengthBefore(at: number, source: number, earliest: number): number {
    const most = Math.min(at - earliest, source);
    let length = 0;
    while (length < most && this.#file[at - length - 1] === this.#base[source - length - 1]) length++;
    return length;
  }
}

/** The nearest place, going by `step`, that is not within a word. */
function wordEdge(text: Uint8Array, from: number, step: 1 | -1): number {
  for (let at = from; Math.abs(at - from) < MOST_TRIMMED_BYTES; at += step)
    if (at <= 0 || at >= text.length || !isWordByte(text[at - 1]) || !isWordByte(text[at])) return at;
  return from;
}

export function findDelta(base: Uint8Array, file: Uint8Array, isText: boolean): Delta {
  const rules = isText ? TEXT_RULES : BINARY_RULES;
  const finder = new CopyFinder(base, file, rules);
  const [gaps, lengths, places] = [new ByteWriter(), new ByteWriter(), new ByteWriter()];
  const newBytes = new ByteWriter();
  let copyCount = 0;
  let covered = 0;
  /** Base position minus file position, in the last copy. */
  let shift = 0;
  for (let at = 0; at < file.length; at++) {
    let source = at + shift;
    let length = finder.lengthAfter(at, source);
    const isInStep = length >= rules.leastCopyInStep;
    if (!isInStep) {
      source = finder.candidateFor(at);
      length = finder.lengthAfter(at, source);
      if (length < HASHED_BYTES) continue;
    }
    let start = at - finder.lengthBefore(at, source, covered);
    let end = at + length;
    if (isText) [start, end] = [wordEdge(file, start, 1), wordEdge(file, end, -1)];
    if (end <= at || end - start < (isInStep ? rules.leastCopyInStep : rules.leastCopy)) continue;
    gaps.varint(start - covered);
    lengths.varint(end - start);
    places.varint(foldSigned(source - at - shift));
    newBytes.bytes(file.subarray(covered, start));
    copyCount++;
    shift = source - at;
    covered = end;
    at = end - 1;
  }
  const steps = new ByteWriter().varint(copyCount).bytes(gaps.finish()).bytes(lengths.finish()).bytes(places.finish());
  return { steps: steps.finish(), newBytes: newBytes.bytes(file.subarray(covered)).finish() };
}

/** `delta` is the steps and then the new bytes. */
export function applyDelta(base: Buffer, delta: Buffer, size: number): Buffer {
  const rest = new ByteReader(delta);
  const copyCount = rest.varint();
  const [gaps, lengths, places] = [0, 1, 2].map(() => {
    const list = new ByteReader(delta, rest.position);
    for (let copy = 0; copy < copyCount; copy++) rest.varint();
    return list;
  });
  const file = Buffer.allocUnsafe(size);
  let filled = 0;
  for (let copy = 0, shift = 0; copy < copyCount; copy++) {
    const gap = gaps.varint();
    const length = lengths.varint();
    if (gap + length > size - filled) throw damaged("its copies pass its stated size");
    filled += delta.copy(file, filled, rest.skip(gap), rest.position);
    shift += unfoldSigned(places.varint());
    const source = filled + shift;
    if (source < 0 || source + length > base.length) throw damaged("a copy reaches outside its base");
    filled += base.copy(file, filled, source, source + length);
  }
  if (rest.remaining !== size - filled) throw damaged("its copies and new bytes do not add up to its stated size");
  delta.copy(file, filled, rest.position);
  return file;
}
