// Carries the hash sums of small files from one snapshot to the next.

import type { Run } from "../../core/run";
import { type Content, contentKey, isFileEntry } from "../../format/hcza/entry";
import { HashSums, isSummed, sumCountFor } from "../../format/hcza/hashes";
import { startSha256 } from "../../platform/sha256";
import type { ArchiveReader } from "../read/reader";
import { type Tree, unlessStopped } from "./tree";

/** The sums are made anew once the files deserve this many times as many. */
const OUTGROWN = 4;

export function wantedSumCount(files: { content: Content }[]): number {
  const storedSizes = new Map<number, number>();
  for (const { content } of files) if (isSummed(content)) storedSizes.set(content.offset, content.storedSize);
  let storedBytes = 0;
  for (const storedSize of storedSizes.values()) storedBytes += storedSize;
  return sumCountFor(storedBytes);
}

/** By decoding it. Only after `loadSha256`. */
export async function hashOfContent(run: Run, archive: ArchiveReader, content: Content): Promise<string> {
  const hash = startSha256();
  for await (const piece of archive.plainPieces(content)) {
    hash.update(piece);
    await run.pause();
  }
  return hash.digest("base64");
}

/**
 * Of the files that are kept, in a tree that has been packed. Only those contents are decoded that have gained or lost a name. Undefined if
 * one of the kept is damaged.
 */
export async function sumsOfKept(run: Run, archive: ArchiveReader, tree: Tree): Promise<HashSums | undefined> {
  const kept = tree.flatMap(({ kept }) => kept ?? []);
  const before = archive.index.entries().filter(isFileEntry);
  const count = wantedSumCount(tree.map(({ entry }) => entry).filter(isFileEntry));
  const old = archive.index.sums;
  const gone = before.map(({ content }) => content);
  const carried =
    old &&
    count < OUTGROWN * old.count &&
    (await adjust(run, archive, new HashSums(old.count).addAll(old), kept, gone));
  return carried || adjust(run, archive, new HashSums(count), kept, []);
}

async function adjust(
  run: Run,
  archive: ArchiveReader,
  sums: HashSums,
  added: Content[],
  removed: Content[],
): Promise<HashSums | undefined> {
  const changes = new Map<number, { content: Content; times: number }>();
  for (const [contents, step] of [
    [added, 1],
    [removed, -1],
  ] as const)
    for (const content of contents.filter(isSummed))
      changes.set(contentKey(content), { content, times: step + (changes.get(contentKey(content))?.times ?? 0) });
  const changed = [...changes.values()].filter(({ times }) => times !== 0);
  changed.sort(({ content: first }, { content: second }) => first.part - second.part || first.offset - second.offset);
  for (const { content, times } of changed) {
    const hash = await hashOfContent(run, archive, content).catch(unlessStopped);
    if (hash === undefined) return undefined;
    sums.add(content.size, hash, times);
  }
  return sums;
}
