// Whether `--keep` and `--forget` may drop snapshots. Those that would go may have the only copy of what the last one lacks.

import { isDamage } from "../../core/errors";
import type { Run } from "../../core/run";
import { counted, grouped, printable } from "../../core/text";
import { contentKey, isFileEntry } from "../../format/hcza/entry";
import type { ArchiveReader } from "../read/reader";
import { isFile, type Tree, type TreeItem } from "../write/tree";
import { findSuddenLoss, type SavedFile, type SuddenLoss, type Timeline } from "./sudden-loss";

const UNLESS_MEANT = "check the folder or, if that is meant, give --accept-loss";
const SOME_FAILED = "some files could not be packed";

export interface Retention {
  keep?: number;
  acceptLoss?: boolean;
}

export interface Dropping extends Retention {
  run: Run;
  last: ArchiveReader;
  /** What messages call each folder that is packed, and its path in the archive. */
  folders: { root: string; name: string }[];
  hasFailures: boolean;
  /** This run adds a snapshot. */
  hasAdded: boolean;
}

/** How many of the first snapshots are to go. It warns if they must stay. */
export async function countToDrop(dropping: Dropping): Promise<number> {
  const timeline = timelineOf(dropping);
  const count = surplusOf(dropping, timeline);
  const doubt = count > 0 ? await doubtAbout(dropping, timeline, count) : undefined;
  if (doubt === undefined) return count;
  warnOfKept(dropping, count, doubt);
  return 0;
}

/** Says what `countToDrop` would, once this tree had been stored. */
export async function rehearseDropping(dropping: Dropping, tree: Tree): Promise<void> {
  const files = tree.filter(isFile);
  const pending = files.map(({ entry, size, kept }) => ({ path: entry.path, size, key: kept && contentKey(kept) }));
  const timeline = timelineOf(dropping, dropping.hasAdded ? pending : undefined);
  const count = surplusOf(dropping, timeline);
  if (count === 0) return;
  const wouldFail = files.some((item) => !item.kept && !opens(item));
  const doubt = wouldFail ? SOME_FAILED : await doubtAbout(dropping, timeline, count);
  warnOfKept(dropping, count, doubt ?? "this is a dry run");
}

function opens(item: TreeItem): boolean {
  try {
    item.open().close();
    return true;
  } catch {
    return false;
  }
}

function warnOfKept({ run, last }: Dropping, count: number, cause: string): void {
  run.warn("SNAPSHOTS_KEPT", last.path, `--keep would drop ${counted(count, "snapshot")}, but does not, as ${cause}`);
}

function surplusOf({ keep = Number.POSITIVE_INFINITY }: Retention, { count }: Timeline): number {
  return Math.max(0, count - keep);
}

/** `pending` are the files of a snapshot that would follow the last. */
function timelineOf({ run, last }: Pick<Dropping, "run" | "last">, pending?: SavedFile[]): Timeline {
  const read = async (number: number): Promise<SavedFile[] | undefined> => {
    await run.pause();
    try {
      const files = (await last.snapshot(number)).index.entries().filter(isFileEntry);
      return files.map(({ path, content }) => ({ path, size: content.size, key: contentKey(content) }));
    } catch (error) {
      // Dropping it is the way to be rid of that damage.
      if (isDamage(error)) return undefined;
      throw error;
    }
  };
  let latest: { number: number; files: SavedFile[] | undefined } | undefined;
  return {
    count: last.number + Number(pending !== undefined),
    filesOf: async (number) => {
      if (latest?.number !== number) latest = { number, files: number > last.number ? pending : await read(number) };
      return latest.files;
    },
  };
}

function hasFilesIn(files: SavedFile[] | undefined, folderName: string): boolean {
  return files?.some(({ path }) => folderName === "" || path.startsWith(`${folderName}/`)) ?? false;
}

/**
 * A run that drops nothing leaves more snapshots than are to be kept, and then all are asked about. Otherwise an earlier
 * run has let pass what lies between the first and the last, so that is asked about only when it is the first.
 */
function numbersInDoubt({ hasAdded }: Dropping, timeline: Timeline, count: number): number[] {
  const allButLast = Array.from({ length: timeline.count - 1 }, (_, before) => before + 1);
  return count > 1 || !hasAdded ? allButLast : [...new Set([1, allButLast.length])];
}

async function doubtAbout(dropping: Dropping, timeline: Timeline, count: number): Promise<string | undefined> {
  if (dropping.hasFailures) return SOME_FAILED;
  if (dropping.acceptLoss) return undefined;
  const lastFiles = await timeline.filesOf(timeline.count);
  if (!hasFilesIn(lastFiles, "")) return `no file was found to pack; ${UNLESS_MEANT}`;
  for (const { root, name } of dropping.folders.filter((folder) => !hasFilesIn(lastFiles, folder.name))) {
    for (let number = count; number > 0; number--)
      if (hasFilesIn(await timeline.filesOf(number), name))
        return `no file was found in ${printable(root)}; ${UNLESS_MEANT}`;
  }
  const loss = await findSuddenLoss(timeline, numbersInDoubt(dropping, timeline, count));
  return loss && lossText(loss);
}

/** Of these snapshots, which are to be forgotten, those that have the last copy of most of their files. It warns of each. */
export async function lastGoodCopiesAmong(run: Run, last: ArchiveReader, numbers: number[]): Promise<number[]> {
  const timeline = timelineOf({ run, last });
  const found: number[] = [];
  for (const number of numbers.filter((each) => each < timeline.count)) {
    const loss = await findSuddenLoss(timeline, [number]);
    if (!loss) continue;
    found.push(number);
    run.warn("SNAPSHOTS_KEPT", last.path, `snapshot ${number} is not forgotten, as ${lossText(loss)}`);
  }
  return found;
}

function lossText({ number, gone, fileCount }: SuddenLoss): string {
  const example = gone.reduce((largest, file) => (file.size > largest.size ? file : largest));
  const figures = `${grouped(gone.length)} of its ${counted(fileCount, "file")}, such as ${printable(example.path)}`;
  return `most of snapshot ${number} is gone (${figures}); ${UNLESS_MEANT}`;
}
