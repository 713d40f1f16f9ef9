// One step of clustering symbols, into contexts by what follows them, or into groups by what precedes them. It is
// k-means, with the bits that a symbol's neighbours would cost as distance. A neighbour counts by its feature: its
// own class on the other side, or its kind of step.

import { allocate, create, Floats, Ints } from "../core/memory";
import { CLASS_COUNT, SYMBOL } from "../format";
import { scoreClasses } from "./class-scores";
import { NeighbourList, Neighbours } from "./neighbours";

/** Rarer symbols always inherit their class. */
const MIN_USES: i32 = 8;
/** What it costs to name a symbol's class in the codebook. */
const OWN_CLASS_BITS: f32 = 10;
/** What one more entry costs in the STEP coder's tables. */
const TABLE_ENTRY_BITS: i32 = 10;
/** Each class is blended with this many typical neighbours, so that small classes do not overfit. */
const SMOOTHING: f64 = 40;
const NEW_CLASSES_PER_ROUND: i32 = 48;
const MIN_NEW_CLASS_BITS: i32 = 100;
/** What the members of a class stand to lose when it is given to another symbol. */
const EVICTED_BITS_PER_USE: i32 = 2;
const FEATURE_COUNT: i32 = SYMBOL + CLASS_COUNT;

/** Which features each symbol meets, and how often. */
@unmanaged
class Meetings {
  /** Symbol `n` has the entries from `starts[n]` to `starts[n + 1]`. Only those with MIN_USES have any. */
  starts: Ints;
  features: Ints;
  counts: Ints;
  /** By class: a row with a count for each feature. */
  tallies: Ints;
}

function listMeetings(list: NeighbourList, symbolCount: i32, classes: Ints, neighbourClasses: Ints): Meetings {
  const featureOf = Ints.reserve(SYMBOL + symbolCount);
  for (let kind = 0; kind < SYMBOL; kind++) featureOf[kind] = kind;
  for (let symbol = 0; symbol < symbolCount; symbol++) featureOf[SYMBOL + symbol] = SYMBOL + neighbourClasses[symbol];
  const starts = list.starts.from(SYMBOL);
  const entries = list.entries;
  const meetings = create<Meetings>();
  meetings.starts = Ints.allocate(symbolCount + 1);
  meetings.tallies = Ints.allocate(CLASS_COUNT * FEATURE_COUNT);
  const counts = Ints.allocate(FEATURE_COUNT);
  const features = Ints.reserve(starts[symbolCount] + 1);
  meetings.features = features;
  meetings.counts = Ints.reserve(starts[symbolCount]);
  for (let symbol = 0; symbol < symbolCount; symbol++) {
    const first = meetings.starts[symbol];
    let end = first;
    for (let index = starts[symbol], stop = starts[symbol + 1]; index < stop; index++) {
      const feature = featureOf[entries[index]];
      const count = counts[feature];
      features[end] = feature;
      end += i32(count === 0);
      counts[feature] = count + 1;
    }
    const row = meetings.tallies.from(classes[symbol] * FEATURE_COUNT);
    for (let index = first; index < end; index++) {
      const feature = features[index];
      meetings.counts[index] = counts[feature];
      row[feature] += counts[feature];
      counts[feature] = 0;
    }
    meetings.starts[symbol + 1] = starts[symbol + 1] - starts[symbol] < MIN_USES ? first : end;
  }
  return meetings;
}

/** Returns log2 P(feature | class), and fills in the size of each class. */
function tabulateLikelihoods(tallies: Ints, sizes: Ints): Floats {
  const table = changetype<Floats>(allocate(4 * FEATURE_COUNT * CLASS_COUNT));
  const overall = Ints.allocate(FEATURE_COUNT);
  let total = FEATURE_COUNT;
  for (let owner = 0; owner < CLASS_COUNT; owner++) {
    for (let feature = 0; feature < FEATURE_COUNT; feature++) {
      sizes[owner] += tallies[owner * FEATURE_COUNT + feature];
      overall[feature] += tallies[owner * FEATURE_COUNT + feature];
    }
    total += sizes[owner];
  }
  for (let feature = 0; feature < FEATURE_COUNT; feature++) {
    const blend = (SMOOTHING * (overall[feature] + 1)) / total;
    for (let owner = 0; owner < CLASS_COUNT; owner++) {
      const likelihood = (blend + tallies[owner * FEATURE_COUNT + feature]) / (SMOOTHING + sizes[owner]);
      table[feature * CLASS_COUNT + owner] = Mathf.log2(<f32>likelihood);
    }
  }
  return table;
}

/**
 * `classes` are the contexts or the groups. A word inherits the class in `heritage`, and a phrase that of the symbol
 * there. With `opensClasses`, the symbols that fit worst each found a new class.
 */
export function reassignClasses(
  neighbours: Neighbours,
  isForContexts: bool,
  classes: Ints,
  neighbourClasses: Ints,
  heritage: Ints,
  wordCount: i32,
  symbolCount: i32,
  opensClasses: bool,
): void {
  const list = isForContexts ? neighbours.following : neighbours.preceding;
  const meetings = listMeetings(list, symbolCount, classes, neighbourClasses);
  const sizes = Ints.allocate(CLASS_COUNT);
  const table = tabulateLikelihoods(meetings.tallies, sizes);
  const scores = changetype<Floats>(allocate(4 * CLASS_COUNT));
  const misfits = Ints.reserve(symbolCount);
  const gains = Ints.reserve(symbolCount);
  let misfitCount = 0;
  for (let symbol = 0; symbol < symbolCount; symbol++) {
    const inherited = symbol < wordCount ? heritage[symbol] : classes[heritage[symbol]];
    const first = meetings.starts[symbol];
    const metCount = meetings.starts[symbol + 1] - first;
    classes[symbol] = inherited;
    if (metCount === 0) continue;
    const counts = meetings.counts.from(first);
    const best = scoreClasses(table, meetings.features.from(first), metCount, counts, scores);
    if (scores[best] - scores[inherited] > OWN_CLASS_BITS) classes[symbol] = best;

    const mostGain = <i32>-scores[best] - metCount * TABLE_ENTRY_BITS;
    if (!opensClasses || mostGain <= MIN_NEW_CLASS_BITS) continue;
    misfits[misfitCount] = symbol;
    gains[misfitCount] = mostGain - bitsAlone(counts, metCount);
    misfitCount += i32(gains[misfitCount] > MIN_NEW_CLASS_BITS);
  }
  openClasses(classes, sizes, misfits, gains, misfitCount);
}

/** What a symbol's neighbours would cost if it had a class to itself. */
function bitsAlone(counts: Ints, metCount: i32): i32 {
  let uses = 0;
  for (let index = 0; index < metCount; index++) uses += counts[index];
  let bits: f32 = 0;
  for (let index = 0; index < metCount; index++)
    bits += <f32>counts[index] * Mathf.log2(<f32>uses / <f32>counts[index]);
  return <i32>bits;
}

/** Each new class takes the place of one that is next to empty. Uses up `sizes` and `gains`. */
function openClasses(classes: Ints, sizes: Ints, misfits: Ints, gains: Ints, misfitCount: i32): void {
  for (let rank = 0; rank < min(misfitCount, NEW_CLASSES_PER_ROUND); rank++) {
    let worst = 0;
    for (let misfit = 1; misfit < misfitCount; misfit++) if (gains[misfit] > gains[worst]) worst = misfit;
    let smallest = 0;
    for (let owner = 1; owner < CLASS_COUNT; owner++) if (sizes[owner] < sizes[smallest]) smallest = owner;
    if (sizes[smallest] * EVICTED_BITS_PER_USE >= gains[worst]) return;
    classes[misfits[worst]] = smallest;
    gains[worst] = 0;
    sizes[smallest] = i32.MAX_VALUE;
  }
}
