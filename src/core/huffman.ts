/**
 * The code length of each value in a Huffman code for `counts`, with none over `maxBits`. A count
 * of zero gives length zero, and so does a lone value. Equal counts get their lengths in order.
 */
export function codeLengths(counts: ArrayLike<number>, maxBits: number = Number.POSITIVE_INFINITY): Uint8Array {
  const lengths = new Uint8Array(counts.length);
  const rarestFirst = sortByCount(counts);
  if (rarestFirst.length < 2) return lengths;
  // Raising the rarest counts flattens only the deep end of the tree, so it costs next to nothing.
  for (let floor = 0; ; floor = Math.max(1, 2 * floor)) {
    const depths = leafDepths(counts, rarestFirst, floor);
    if (depths[0] > maxBits) continue;
    for (let rank = 0; rank < rarestFirst.length; rank++) lengths[rarestFirst[rank]] = depths[rank];
    return lengths;
  }
}

/** The same code as the formats store it: weight 1 for the longest codes, 0 for absent values. */
export function codeWeights(counts: ArrayLike<number>, maxBits: number): Uint8Array {
  const weights = codeLengths(counts, maxBits);
  let longest = 0;
  for (let value = 0; value < weights.length; value++) longest = Math.max(longest, weights[value]);
  for (let value = 0; value < weights.length; value++) {
    if (counts[value] > 0) weights[value] = longest + 1 - weights[value];
  }
  return weights;
}

/** The values that occur. Most counts are tiny, so those go through buckets and not the sort. */
function sortByCount(counts: ArrayLike<number>): Int32Array {
  const smallLimit = 64;
  const slots = new Int32Array(smallLimit + 1);
  const frequent: number[] = [];
  for (let value = 0; value < counts.length; value++) {
    if (counts[value] >= smallLimit) frequent.push(value);
    else if (counts[value] > 0) slots[counts[value] + 1]++;
  }
  for (let count = 1; count <= smallLimit; count++) slots[count] += slots[count - 1];
  const sorted = new Int32Array(slots[smallLimit] + frequent.length);
  sorted.set(
    frequent.sort((first, second) => counts[first] - counts[second]),
    slots[smallLimit],
  );
  for (let value = 0; value < counts.length; value++) {
    if (counts[value] > 0 && counts[value] < smallLimit) sorted[slots[counts[value]]++] = value;
  }
  return sorted;
}

/** The two-queue construction: inner nodes are made in order of weight, so no heap is needed. */
function leafDepths(counts: ArrayLike<number>, rarestFirst: Int32Array, floor: number): Int32Array {
  const leafCount = rarestFirst.length;
  const root = 2 * leafCount - 2;
  const sums = new Float64Array(root + 1);
  const parents = new Int32Array(root + 1);
  for (let leaf = 0; leaf < leafCount; leaf++) sums[leaf] = Math.max(floor, counts[rarestFirst[leaf]]);
  for (let node = leafCount, nextLeaf = 0, nextInner = leafCount; node <= root; node++) {
    for (let side = 0; side < 2; side++) {
      const takesLeaf = nextLeaf < leafCount && (nextInner === node || sums[nextLeaf] <= sums[nextInner]);
      const child = takesLeaf ? nextLeaf++ : nextInner++;
      sums[node] += sums[child];
      parents[child] = node;
    }
  }
  const depths = new Int32Array(root + 1);
  for (let node = root - 1; node >= 0; node--) depths[node] = depths[parents[node]] + 1;
  return depths;
}
