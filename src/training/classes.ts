// Clusters the symbols twice: into contexts, by what follows them, and into groups, by what
// precedes them. It is k-means, with the bits that a symbol's neighbours would cost as distance.

import type { Kernel } from "../core/kernel";
import { CLASS_COUNT, FOREIGN, SYMBOL } from "../kernel/format";
import { addressOf } from "../platform/address";
import type { Vocabulary } from "./frequency-map";
import { DOCUMENT_START, KIND, LAST_TOKEN, type Parse } from "./parse";
import type { Symbols } from "./symbols";

/** Rarer symbols always inherit their class. */
const MIN_USES = 8;
/** What it costs to name a symbol's class in the codebook. */
const OWN_CLASS_BITS = 10;
/** What one more entry costs in the STEP coder's tables. */
const TABLE_ENTRY_BITS = 10;
/** Each class is blended with this many typical neighbours, so that small classes do not overfit. */
const SMOOTHING = 40;
const NEW_CLASSES_PER_ROUND = 48;
const MIN_NEW_CLASS_BITS = 100;
/** What the members of a class stand to lose when it is given to another symbol. */
const EVICTED_BITS_PER_USE = 2;
const FEATURE_COUNT = SYMBOL + CLASS_COUNT;

// What precedes a step when no symbol does.
const AT_START = 0;
const AFTER_FOREIGN = 1;

/**
 * One side of the clustering. Owners and neighbours are symbols, offset by SYMBOL so that the
 * numbers below it can stand for the other kinds of step, which have a feature but no class.
 */
interface Side {
  /** Owner `n` has the neighbours `neighbours[starts[n]..starts[n + 1]]`. */
  starts: Int32Array;
  neighbours: Int32Array;
  classes: Int32Array;
  neighbourClasses: Int32Array;
  inherited(symbol: number): number;
}

/** Yields before each round. */
export function* clusterSymbols(
  kernel: Kernel,
  vocabulary: Vocabulary,
  symbols: Symbols,
  parse: Parse,
  rounds: number,
): Generator<void> {
  const { befores, afters } = listNeighbours(symbols, parse);
  const { text, starts } = vocabulary;
  const groups = symbols.groups.view();
  const contexts = symbols.contexts.view();
  const contextSide: Side = {
    ...bucketByOwner(befores, afters, symbols.count),
    classes: contexts,
    neighbourClasses: groups,
    inherited: (symbol) =>
      symbol < symbols.wordCount ? text[starts[symbol + 1] - 1] : contexts[symbols.rights.values[symbol]],
  };
  const groupSide: Side = {
    ...bucketByOwner(afters, befores, symbols.count),
    classes: groups,
    neighbourClasses: contexts,
    inherited: (symbol) => (symbol < symbols.wordCount ? text[starts[symbol]] : groups[symbols.lefts.values[symbol]]),
  };
  for (let round = 0; round < rounds; round++) {
    yield;
    for (const side of [contextSide, groupSide]) kernel.withScratch(() => reassign(kernel, side, round + 1 < rounds));
  }
}

function listNeighbours(symbols: Symbols, parse: Parse): { befores: Int32Array; afters: Int32Array } {
  const items = parse.items.view();
  const others = parse.others.values;
  const befores = new Int32Array(items.length + symbols.count);
  const afters = new Int32Array(befores.length);
  let length = 0;
  for (let index = 0, before = AT_START; index < items.length; index++) {
    const item = items[index];
    if (item < 0 && others[~item + KIND] === DOCUMENT_START) {
      before = AT_START;
      continue;
    }
    befores[length] = before;
    afters[length++] = item < 0 ? others[~item + KIND] : SYMBOL + item;
    const last = item < 0 ? others[~item + LAST_TOKEN] : item;
    before = last < FOREIGN ? SYMBOL + last : AFTER_FOREIGN;
  }
  // The codebook codes each phrase's second part in the context of its first.
  for (let phrase = symbols.wordCount; phrase < symbols.count; phrase++) {
    befores[length] = SYMBOL + symbols.lefts.values[phrase];
    afters[length++] = SYMBOL + symbols.rights.values[phrase];
  }
  return { befores: befores.subarray(0, length), afters: afters.subarray(0, length) };
}

function bucketByOwner(
  owners: Int32Array,
  others: Int32Array,
  symbolCount: number,
): Pick<Side, "starts" | "neighbours"> {
  const starts = new Int32Array(SYMBOL + symbolCount + 1);
  for (let index = 0; index < owners.length; index++) starts[owners[index] + 1]++;
  for (let owner = 1; owner < starts.length; owner++) starts[owner] += starts[owner - 1];
  const ends = starts.slice();
  const neighbours = new Int32Array(owners.length);
  for (let index = 0; index < owners.length; index++) neighbours[ends[owners[index]]++] = others[index];
  return { starts: starts.subarray(SYMBOL), neighbours };
}

/** Each neighbour's feature, and how often each class meets each feature. */
function tallyFeatures({ starts, neighbours, classes, neighbourClasses }: Side): {
  features: Uint16Array;
  tallies: Int32Array;
} {
  const features = new Uint16Array(neighbours.length);
  const tallies = new Int32Array(CLASS_COUNT * FEATURE_COUNT);
  for (let symbol = 0; symbol < classes.length; symbol++) {
    const row = classes[symbol] * FEATURE_COUNT;
    for (let index = starts[symbol], end = starts[symbol + 1]; index < end; index++) {
      const neighbour = neighbours[index];
      const feature = neighbour < SYMBOL ? neighbour : SYMBOL + neighbourClasses[neighbour - SYMBOL];
      features[index] = feature;
      tallies[row + feature]++;
    }
  }
  return { features, tallies };
}

/** Fills `table` with log2 P(feature | class), and returns the size of each class. */
function fillLikelihoods(table: Float32Array, tallies: Int32Array): Float64Array {
  const sizes = new Float64Array(CLASS_COUNT);
  const overall = new Float64Array(FEATURE_COUNT).fill(1);
  let total = FEATURE_COUNT;
  for (let cell = 0; cell < tallies.length; cell++) {
    sizes[Math.floor(cell / FEATURE_COUNT)] += tallies[cell];
    overall[cell % FEATURE_COUNT] += tallies[cell];
    total += tallies[cell];
  }
  for (let feature = 0; feature < FEATURE_COUNT; feature++) {
    const blend = (SMOOTHING * overall[feature]) / total;
    for (let owner = 0; owner < CLASS_COUNT; owner++) {
      table[feature * CLASS_COUNT + owner] = Math.log2(
        (tallies[owner * FEATURE_COUNT + feature] + blend) / (sizes[owner] + SMOOTHING),
      );
    }
  }
  return sizes;
}

function reassign(kernel: Kernel, side: Side, opensClasses: boolean): void {
  const { starts, classes } = side;
  const { features, tallies } = tallyFeatures(side);
  const table = kernel.allocateFloats(FEATURE_COUNT * CLASS_COUNT);
  const sizes = fillLikelihoods(table, tallies);
  const scores = kernel.allocateFloats(CLASS_COUNT);
  const met = kernel.allocateInts(FEATURE_COUNT);
  const counts = kernel.allocateInts(FEATURE_COUNT);
  const misfits: { symbol: number; gain: number }[] = [];
  for (let symbol = 0; symbol < classes.length; symbol++) {
    const inherited = side.inherited(symbol);
    const uses = starts[symbol + 1] - starts[symbol];
    classes[symbol] = inherited;
    if (uses < MIN_USES) continue;
    let metCount = 0;
    for (let index = starts[symbol], end = index + uses; index < end; index++) {
      if (counts[features[index]]++ === 0) met[metCount++] = features[index];
    }
    const best = kernel.run.scoreClasses(
      addressOf(table),
      addressOf(met),
      metCount,
      addressOf(counts),
      addressOf(scores),
    );
    if (scores[best] - scores[inherited] > OWN_CLASS_BITS) classes[symbol] = best;

    let gainAlone = -scores[best] - metCount * TABLE_ENTRY_BITS;
    const isCandidate = opensClasses && gainAlone > 0;
    for (let index = 0; index < metCount; index++) {
      if (isCandidate) gainAlone += counts[met[index]] * Math.log2(counts[met[index]] / uses);
      counts[met[index]] = 0;
    }
    if (isCandidate && gainAlone > MIN_NEW_CLASS_BITS) misfits.push({ symbol, gain: gainAlone });
  }

  // The symbols that fit worst each found a new class, in place of one that is next to empty.
  misfits.sort((first, second) => second.gain - first.gain);
  const smallestFirst = Array.from(sizes.keys()).sort((first, second) => sizes[first] - sizes[second]);
  misfits.slice(0, NEW_CLASSES_PER_ROUND).forEach(({ symbol, gain }, rank) => {
    if (sizes[smallestFirst[rank]] * EVICTED_BITS_PER_USE < gain) classes[symbol] = smallestFirst[rank];
  });
}
