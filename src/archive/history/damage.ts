// What the damage that the parity shows has cost. Only the checks of what lies there can tell, in every snapshot.

import { type Range, readSoon } from "../../core/byte-source";
import { isRefusal } from "../../core/errors";
import { GROUP_BYTES } from "../../core/parity";
import type { Run } from "../../core/run";
import { grouped, printable } from "../../core/text";
import { type Content, contentKey } from "../../format/hcza/entry";
import { lineageOf } from "../../format/hcza/lineage";
import type { ArchiveReader } from "../read/reader";
import { snapshotsText, takeInventory } from "./inventory";

const MOST_NAMED_LOSSES = 3;

export interface Damage {
  /** By the parity alone. It may still have cost nothing. */
  isBeyondRepair: boolean;
  /** Files and whole snapshots, in words. */
  losses: string[];
  lostParts: Set<number>;
  /** Says whether the snapshot with this number is lost, or has a file that is. */
  hits(number: number): boolean;
}

export function lossesText({ losses }: Damage): string {
  const more = losses.length - MOST_NAMED_LOSSES;
  return losses.slice(0, MOST_NAMED_LOSSES).join(", ") + (more > 0 ? ` and ${grouped(more)} more` : "");
}

async function isRefused(check: () => unknown): Promise<boolean> {
  try {
    await check();
    return false;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return true;
  }
}

function rangeOf({ offset, storedSize }: Content): Range {
  return { offset, length: storedSize };
}

/**
 * Looks at the groups from the offset `from` on; undefined if all are sound. Afterwards `last` reads with the patches
 * that were found, but for those in what is lost.
 */
export async function surveyDamage(run: Run, last: ArchiveReader, from = 0): Promise<Damage | undefined> {
  const { data, source, book } = last.contents;
  for (let offset = from; offset < source.length; offset += GROUP_BYTES) {
    await last.mend({ offset, length: 1 });
    await run.pause();
  }
  const { damagedRanges, isBeyondRepair } = data;
  if (damagedRanges.length === 0) return undefined;
  const isInDoubt = ({ offset, length }: Range): boolean =>
    damagedRanges.some((range) => offset < range.offset + range.length && offset + length > range.offset);
  const lostParts = new Set<number>();
  for (const [part, range] of last.layout.parts.entries()) {
    if (!isInDoubt(range) || !(await isRefused(() => readSoon(source, book.loadPart(part))))) continue;
    lostParts.add(part);
    data.dropPatches(range);
  }
  const { versions, lostIndexes } = await takeInventory(run, last, 1);
  const isDoubtful = (content: Content): boolean =>
    lineageOf(content).some((link) => lostParts.has(link.part) || isInDoubt(rangeOf(link)));
  const holders = new Map<number, Content[]>();
  for (const { content } of versions.map(({ entry }) => entry)) {
    if (holders.has(contentKey(content))) continue;
    // A list of pieces that cannot be read stands for them, and so fails below.
    const found = await last
      .holdersOf(content)
      .catch((error: unknown) => (isRefusal(error) ? [content] : Promise.reject(error)));
    holders.set(contentKey(content), found.filter(isDoubtful));
  }
  const lostKeys = await findLost(run, last, [...holders.values()].flat());
  const lost = versions.filter(({ entry }) =>
    holders.get(contentKey(entry.content))?.some((holder) => lostKeys.has(contentKey(holder))),
  );
  const losses = [
    ...lostIndexes.map(({ number }) => `snapshot ${number}`),
    ...lost.map((version) => `${printable(version.entry.path)} in ${snapshotsText(version)}`),
  ];
  const hits = (number: number): boolean =>
    lostIndexes.some((index) => index.number === number) ||
    lost.some((version) => version.first <= number && number <= version.last);
  return { isBeyondRepair, losses, lostParts, hits };
}

/** Returns their keys. */
async function findLost(run: Run, archive: ArchiveReader, contents: Content[]): Promise<Set<number>> {
  const distinct = [...new Map(contents.map((content) => [contentKey(content), content])).values()];
  distinct.sort((first, second) => first.part - second.part || first.offset - second.offset);
  const lostKeys = new Set<number>();
  for (const [number, content] of distinct.entries()) {
    run.progress("checking damage", number / distinct.length);
    const decode = async (): Promise<void> => {
      for await (const _ of archive.plainPieces(content)) await run.pause();
    };
    if (!(await isRefused(decode))) continue;
    lostKeys.add(contentKey(content));
    archive.contents.data.dropPatches(rangeOf(content));
  }
  return lostKeys;
}
