// Decides, before anything is learned or stored, which file copies from which, and which part of the codebook each has.

import type { NativeBook } from "../../codebook/native-book";
import { WORD_BLOCK_BYTES } from "../../codecs/word";
import { isDamage } from "../../core/errors";
import { LentRoom } from "../../core/room";
import type { Run } from "../../core/run";
import { BlockCutter } from "../../format/blocks";
import type { Chain, Content } from "../../format/hcza/entry";
import { MAX_ARCHIVE_PARTS, MAX_DELTA_BYTES, mayBuildOn } from "../../format/hcza/entry";
import { cutEvenly } from "../../training/parts";
import { looksLikeText } from "./delta-choices";
import type { FileOrder } from "./packing";
import { featuresOf, SimilarFiles } from "./similarity";
import { startOf, type TreeItem } from "./tree";

/** What a shorter file shares with others, the codebook's passages find more cheaply. */
export const LEAST_DELTA_BYTES = 2048;
/** Text that shares less is broken into pieces that code worse than the copies save. */
const LEAST_SHARED_TEXT = 0.6;
/** Also for text whose base is in an earlier snapshot, as no passage of the codebook has what they share. */
const LEAST_SHARED_BINARY = 0.1;
const LEAST_SHARED_FEATURES = 4;

export interface PlannedFile extends FileOrder {
  base?: PlannedFile;
  isText: boolean;
  /** About how much text the codebook has to code for it. */
  newTextBytes: number;
}

/** `given` is a codebook that the archive is to use. A file has the part of its base, so that one part decodes a chain. */
export async function planFiles(run: Run, items: TreeItem[], given: NativeBook | undefined): Promise<PlannedFile[]> {
  const files = await findBases(run, items, [], given);
  if (!given) cutIntoParts(files, MAX_ARCHIVE_PARTS);
  return files;
}

/** `stored` are files that the archive has already, and that may be bases too. */
export async function findBases(
  run: Run,
  items: TreeItem[],
  stored: TreeItem[],
  given?: NativeBook,
): Promise<PlannedFile[]> {
  const similar = new SimilarFiles();
  const files: PlannedFile[] = [];
  const room = new LentRoom();
  for (const item of stored) {
    const { size, part } = item.kept as Content;
    similar.add(files.length, featuresOf(startOf(item.open(), size, room.take)));
    files.push({ item, part, isText: false, newTextBytes: 0 });
    await run.pause();
  }
  for (const item of items) {
    run.progress("planning", (files.length - stored.length) / items.length);
    const file: PlannedFile = { item, part: files.at(-1)?.part ?? 0, isText: false, newTextBytes: 0 };
    try {
      const mayCopy = item.size >= LEAST_DELTA_BYTES && item.size <= MAX_DELTA_BYTES;
      const bytes = startOf(item.open(), mayCopy ? item.size : WORD_BLOCK_BYTES + 1, room.take);
      file.isText = looksLikeText(bytes);
      const shared = mayCopy ? chooseBase(file, files, similar, bytes) : 0;
      file.newTextBytes = file.isText ? item.size * (1 - shared) : 0;
      if (file.base) file.part = file.base.part;
      else if (given && file.isText)
        file.part = given.choosePart(new BlockCutter(WORD_BLOCK_BYTES).cut(bytes, true)[0].bytes);
    } catch (error) {
      // A file that cannot be read is reported when it is packed.
      if (isDamage(error)) throw error;
    }
    files.push(file);
    await run.pause();
  }
  room.giveBack();
  return files.slice(stored.length);
}

export function firstOfChain(file: PlannedFile): PlannedFile {
  let first = file;
  while (first.base) first = first.base;
  return first;
}

function chainOf({ item, base }: PlannedFile): Chain {
  return item.kept ?? { size: item.size, base: base && chainOf(base) };
}

/** Returns the share of the file that its base has too. */
function chooseBase(file: PlannedFile, earlier: PlannedFile[], similar: SimilarFiles, bytes: Buffer): number {
  const features = featuresOf(bytes);
  const isGoodBase = (number: number, shared: number): boolean => {
    const base = earlier[number];
    const share = file.isText && !base.item.kept ? LEAST_SHARED_TEXT : LEAST_SHARED_BINARY;
    return (
      shared >= Math.max(LEAST_SHARED_FEATURES, features.length * share) && mayBuildOn(chainOf(base), file.item.size)
    );
  };
  const best = similar.closest(features, isGoodBase);
  similar.add(earlier.length, features);
  if (!best) return 0;
  file.base = earlier[best.file];
  return best.shared / features.length;
}

/** Into equal runs, in the order of the walk. What a file adds to its base counts where the base lies. */
export function cutIntoParts(files: PlannedFile[], mostParts: number): void {
  const weights = new Map<PlannedFile, number>();
  for (const file of files) {
    if (!file.base) continue;
    const first = firstOfChain(file);
    weights.set(first, (weights.get(first) ?? first.newTextBytes) + file.newTextBytes);
  }
  const parts = cutEvenly(
    files.map((file) => (file.base ? 0 : (weights.get(file) ?? file.newTextBytes))),
    mostParts,
  );
  for (const [index, file] of files.entries()) file.part = file.base?.part ?? parts[index];
}
