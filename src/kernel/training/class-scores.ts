import { Floats, Ints } from "../core/memory";
import { CLASS_COUNT } from "../format";

/** Four vectors of four floats. */
const COLUMNS_AT_ONCE: i32 = 16;

/**
 * The inner loop of clustering. `table` has a row of CLASS_COUNT floats for each feature; `scores`
 * gets the sum of the rows of the listed features, each times its count. Returns the top class.
 */
export function scoreClasses(table: Floats, features: Ints, featureCount: i32, counts: Ints, scores: Floats): i32 {
  for (let column = 0; column < CLASS_COUNT; column += COLUMNS_AT_ONCE) {
    let first = f32x4.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let index = 0; index < featureCount; index++) {
      const cell = table.addressOf(features[index] * CLASS_COUNT + column);
      const count = f32x4.splat(<f32>counts[index]);
      first = f32x4.add(first, f32x4.mul(count, v128.load(cell)));
      second = f32x4.add(second, f32x4.mul(count, v128.load(cell, 16)));
      third = f32x4.add(third, f32x4.mul(count, v128.load(cell, 32)));
      fourth = f32x4.add(fourth, f32x4.mul(count, v128.load(cell, 48)));
    }
    v128.store(scores.addressOf(column), first);
    v128.store(scores.addressOf(column), second, 16);
    v128.store(scores.addressOf(column), third, 32);
    v128.store(scores.addressOf(column), fourth, 48);
  }
  let best = 0;
  let bestScore = scores[0];
  for (let candidate = 1; candidate < CLASS_COUNT; candidate++) {
    const score = scores[candidate];
    if (score <= bestScore) continue;
    best = candidate;
    bestScore = score;
  }
  return best;
}
