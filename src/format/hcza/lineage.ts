// The order in which contents are quickest to decode: each right after its own base, which is then still at hand.

import type { Content } from "./entry";

/** From the content that has no base down to this one. */
export function lineageOf(content: Content | undefined): Content[] {
  const lineage: Content[] = [];
  for (let link = content; link; link = link.base) lineage.unshift(link);
  return lineage;
}

/**
 * Families go as they are stored, which is part by part. Of those with one base, the ones that are bases themselves come
 * last, as keeping them may push it out.
 */
export function compareLineages(left: Content[], right: Content[]): number {
  for (let depth = 0; depth < left.length && depth < right.length; depth++) {
    if (left[depth].offset === right[depth].offset) continue;
    const byRole = depth > 0 ? Number(left[depth].isBase ?? false) - Number(right[depth].isBase ?? false) : 0;
    return byRole || left[depth].offset - right[depth].offset;
  }
  return left.length - right.length;
}
