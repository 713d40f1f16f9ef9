// The bits of a search filter: one Bloom filter of facts about grams. A gram that is in few groups sets many bits for
// each; a common one says that it is common, and sets fewer or none. A false "common" only makes a reader test fewer
// of the bits that were set, so no error can hide a gram.

import { GRAM_COUNT, unionOf } from "./grams";

export const MAX_GROUPS = 255;
export const MAX_PROBES = 8;

// Each fact has slots of its own, and a gram and a slot give a bit.
/** From slot 0, each run of this many says that the gram has one probe fewer. */
const SLOTS_PER_STEP = 2;
/** From this multiple of a group's number, counted from 1, a slot for each probe says that the group has the gram. */
const SLOTS_PER_GROUP = 32;

/** These leave one group in 64 to be decoded for nothing, and a word has several grams. */
const MOST_WRITTEN_PROBES = 6;
/** A gram that is in twice as many groups gets this many probes fewer. */
const PROBES_PER_DOUBLING = 0.5;
/** With this many bits for each that is set, half end up set, which tells the most. */
const BITS_PER_PROBE = 1 / Math.LN2;
/** Where there is room, more bits than that still tell a little more. */
const MOST_BITS_PER_PROBE = 2;

export class FilterBits {
  readonly bytes: Uint8Array;
  /** For each group, of the rarest grams. */
  readonly mostProbes: number;

  constructor(bytes: Uint8Array, mostProbes: number) {
    this.bytes = bytes;
    this.mostProbes = mostProbes;
  }

  /** The most telling filter of at most `mostBytes` for these groups of grams. */
  static of(groups: Int32Array[], mostBytes: number): FilterBits {
    const present = unionOf(groups);
    const spreads = spreadsOf(groups);
    const gramsBySpread = new Int32Array(groups.length + 1);
    for (let index = 0; index < present.length; index++) gramsBySpread[spreads[present[index]]]++;
    const { probesBySpread, byteCount } = planProbes(gramsBySpread, mostBytes);
    const filter = new FilterBits(new Uint8Array(byteCount), probesBySpread[1]);
    for (let index = 0; index < present.length; index++) {
      const steps = filter.mostProbes - probesBySpread[spreads[present[index]]];
      filter.#set(present[index], 0, SLOTS_PER_STEP * steps);
    }
    for (const [group, grams] of groups.entries()) {
      for (let index = 0; index < grams.length; index++)
        filter.#set(grams[index], SLOTS_PER_GROUP * (group + 1), probesBySpread[spreads[grams[index]]]);
    }
    return filter;
  }

  /** Those of the groups that may have the gram. */
  narrow(groups: number[], gram: number): number[] {
    let steps = 0;
    while (steps < this.mostProbes && this.#has(gram, SLOTS_PER_STEP * steps, SLOTS_PER_STEP)) steps++;
    return groups.filter((group) => this.#has(gram, SLOTS_PER_GROUP * (group + 1), this.mostProbes - steps));
  }

  #has(gram: number, firstSlot: number, count: number): boolean {
    for (let slot = firstSlot; slot < firstSlot + count; slot++) {
      const bit = this.#bitOf(gram, slot);
      if ((this.bytes[bit >> 3] & (1 << (bit & 7))) === 0) return false;
    }
    return true;
  }

  #set(gram: number, firstSlot: number, count: number): void {
    for (let slot = firstSlot; slot < firstSlot + count; slot++) {
      const bit = this.#bitOf(gram, slot);
      this.bytes[bit >> 3] |= 1 << (bit & 7);
    }
  }

  #bitOf(gram: number, slot: number): number {
    const sum = Math.imul(gram, 0x9e3779b1) + Math.imul(slot, 0x85ebca6b);
    return ((Math.imul(sum ^ (sum >>> 15), 0xc2b2ae35) >>> 3) * this.bytes.length * 2 ** -26) | 0;
  }
}

/** By gram: its spread, which is the number of groups that have it. */
function spreadsOf(groups: Int32Array[]): Uint8Array {
  const spreads = new Uint8Array(GRAM_COUNT);
  for (const grams of groups) for (let index = 0; index < grams.length; index++) spreads[grams[index]]++;
  return spreads;
}

/** Lowers the probes of all spreads together, a little at a time, until they fit. */
function planProbes(gramsBySpread: Int32Array, mostBytes: number): { probesBySpread: Int32Array; byteCount: number } {
  for (let level = MOST_WRITTEN_PROBES; ; level -= 1 / 16) {
    const probesBySpread = gramsBySpread.map((_, spread) =>
      Math.max(0, Math.floor(level - PROBES_PER_DOUBLING * Math.log2(spread || 1))),
    );
    const probeCount = probesBySpread.reduce(
      (sum, probes, spread) =>
        sum + gramsBySpread[spread] * (SLOTS_PER_STEP * (probesBySpread[1] - probes) + spread * probes),
      0,
    );
    if (BITS_PER_PROBE * probeCount <= 8 * mostBytes)
      return { probesBySpread, byteCount: Math.min(1 + Math.floor((MOST_BITS_PER_PROBE * probeCount) / 8), mostBytes) };
  }
}
