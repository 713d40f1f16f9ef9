// Which part of a codebook suits a block of text. A block that the codebook was built from is known by its
// fingerprint, and goes to the part that has all its words. Any other goes by the words that each part favours.

import type { ByteWriter } from "../core/bytes";
import { ByteReader } from "../core/bytes";
import { damaged } from "../core/errors";
import { crc32 } from "../platform/checksum";

const BUCKET_BITS = 12;
const BUCKETS = 1 << BUCKET_BITS;
/** A block's start tells its kind well enough. */
const PROFILED_BYTES = 1 << 13;
const FINGERPRINT_SIZES = 1 << 12;
/** A bucket's cost is its rarity, in eighths of a bit. */
const COST_STEPS_PER_BIT = 8;
const MAX_COST = 255;

function fingerprintOf(block: Uint8Array): number {
  return crc32(block) * FINGERPRINT_SIZES + (block.length % FINGERPRINT_SIZES);
}

/** The distinct hashes of the runs of letters. */
function bucketsOf(block: Uint8Array): Set<number> {
  const buckets = new Set<number>();
  const end = Math.min(block.length, PROFILED_BYTES);
  for (let position = 0, hash = 0; position <= end; position++) {
    const small = position < end ? block[position] | 0x20 : 0;
    if (small >= 0x80 || (small >= 0x61 && small <= 0x7a)) {
      hash = Math.imul(hash + small, 0x9e3779b1);
    } else if (hash !== 0) {
      buckets.add(hash >>> (32 - BUCKET_BITS));
      hash = 0;
    }
  }
  return buckets;
}

/** What one part was built from. */
export class PartProfile {
  readonly #uses = new Float64Array(BUCKETS).fill(1);
  readonly #fingerprints = new Set<number>();

  add(block: Uint8Array): void {
    this.#fingerprints.add(fingerprintOf(block));
    for (const bucket of bucketsOf(block)) this.#uses[bucket]++;
  }

  writeTo(writer: ByteWriter): void {
    const total = this.#uses.reduce((sum, uses) => sum + uses);
    for (const uses of this.#uses)
      writer.byte(Math.min(MAX_COST, Math.round(COST_STEPS_PER_BIT * Math.log2(total / uses))));
    writer.varint(this.#fingerprints.size);
    let previous = 0;
    for (const fingerprint of Float64Array.from(this.#fingerprints).sort()) {
      writer.varint(fingerprint - previous);
      previous = fingerprint;
    }
  }
}

export class PartSelector {
  readonly #costs: Uint8Array[] = [];
  /** By part, sorted. */
  readonly #fingerprints: Float64Array[] = [];

  constructor(bytes: Uint8Array, partCount: number) {
    const reader = new ByteReader(bytes);
    for (let part = 0; part < partCount; part++) {
      this.#costs.push(reader.bytes(BUCKETS));
      const fingerprints = new Float64Array(reader.varint(reader.remaining));
      for (let index = 0, sum = 0; index < fingerprints.length; index++) {
        sum += reader.varint();
        fingerprints[index] = sum;
      }
      this.#fingerprints.push(fingerprints);
    }
    if (reader.remaining > 0) throw damaged("other bytes follow its selector");
  }

  choose(block: Uint8Array): number {
    const fingerprint = fingerprintOf(block);
    const known = this.#fingerprints.findIndex((sorted) => sortedHas(sorted, fingerprint));
    if (known >= 0) return known;
    const buckets = [...bucketsOf(block)];
    const totals = this.#costs.map((costs) => buckets.reduce((sum, bucket) => sum + costs[bucket], 0));
    return totals.indexOf(Math.min(...totals));
  }
}

function sortedHas(sorted: Float64Array, value: number): boolean {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === value;
}
