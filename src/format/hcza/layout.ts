// The `.hcza` container: a header, and then for each snapshot its new parts of the codebook, its new contents and search
// filters, its index and its trailer. From version 2 on, parity runs through it all; every offset here counts only the data.
// From version 3 on, a tail follows.

import type { ByteSource, Range, Reading } from "../../core/byte-source";
import { ArchiverError, damaged } from "../../core/errors";
import { MendingReader } from "../../core/mending-reader";
import { parityShapeOf } from "../../core/parity";
import { fileLengthOf, LABEL_BYTES, readLabel, type TailShape } from "../../core/tail-parity";
import { counted } from "../../core/text";
import {
  ARCHIVE_VERSION,
  clearMark,
  headerBytes,
  MARK_OFFSET,
  markedLengthIn,
  readHeaderBytes,
  versionIn,
} from "./header";
import { idFrom, type ListedSnapshot } from "./history";
import { ArchiveIndex } from "./index-reader";
import type { Checkpoint } from "./trailer";
import { cutOff, readSnapshotEnd } from "./trailer";

export { ARCHIVE_VERSION, hasArchiveMagic } from "./header";

export interface Extent {
  /** Of the file, without its tail or what an unfinished update has appended. */
  length: number;
  tail?: TailShape;
}

/** What it takes to read contents. It can be posted to a thread. */
export interface ArchiveFacts extends Extent {
  version: number;
  codebookId: number;
  parts: Range[];
}

/** One snapshot of an archive. */
export interface ArchiveLayout extends ArchiveFacts {
  index: ArchiveIndex;
  checkpoint: Checkpoint;
  /** An update is under way, or was cut off. */
  isMarked?: boolean;
  /** For any but the last snapshot. Its own history may list some that have been forgotten since. */
  place?: { number: number; last: ArchiveLayout };
}

export function dataOf({ version, length, tail }: Extent & { version: number }, onRepair: () => void): MendingReader {
  return new MendingReader(version > 1 ? parityShapeOf(length) : undefined, onRepair, clearMark, tail);
}

/** The index and a usual tail mostly lie within this share of the file, at its end. If not, the rest takes one more request. */
const END_GUESS = { share: 1 / 100, leastBytes: 1 << 16, mostBytes: 5 << 18 };

export function expectIndex(source: ByteSource): Promise<void> | undefined {
  const { share, leastBytes, mostBytes } = END_GUESS;
  const usualTail = Math.min(Math.floor(source.length / 8), 1 << 16);
  const guess = Math.max(leastBytes, Math.ceil(share * source.length)) + usualTail;
  const length = Math.min(source.length, mostBytes, guess);
  return source.expect?.([{ offset: source.length - length, length }]);
}

export function* readTailShape(fileSize: number): Reading<TailShape | undefined> {
  const tail = yield* readLabel(fileSize - LABEL_BYTES);
  return tail && fileLengthOf(tail) === fileSize ? tail : undefined;
}

/** Of the last finished snapshot. `onRepair` hears if the parity was needed. */
export function* readArchiveLayout(fileSize: number, onRepair: () => void = () => {}): Reading<ArchiveLayout> {
  let header = yield* readHeaderBytes();
  const tail = markedLengthIn(header) === undefined ? yield* readTailShape(fileSize) : undefined;
  if (tail) return yield* readLayoutUpTo({ length: tail.bodyLength, tail }, header, onRepair);
  // An update that has begun since writes over the tail.
  if (header[MARK_OFFSET - 1] === ARCHIVE_VERSION) header = yield* readHeaderBytes();
  const markedLength = markedLengthIn(header);
  const layout = yield* readLayoutUpTo({ length: Math.min(markedLength ?? fileSize, fileSize) }, header, onRepair);
  layout.isMarked = layout.version > 1 && markedLength !== undefined;
  if (layout.version > 2 && !layout.isMarked) throw cutOff();
  return layout;
}

/** As if the file's body ended there, whatever its mark says. */
export function* readLayoutUpTo(extent: Extent, header: Uint8Array, onRepair: () => void): Reading<ArchiveLayout> {
  const shape = parityShapeOf(extent.length);
  const data = dataOf({ ...extent, version: ARCHIVE_VERSION }, onRepair);
  function* readAs(version: number): Reading<ArchiveLayout> {
    if (extent.tail && version < 3) throw damaged("its version is not that of its end");
    if (version === 1) return yield* readSnapshot(1, extent.length, extent);
    if (!shape) throw cutOff();
    return yield* data.attempt(() => readSnapshot(version, shape.dataLength, extent));
  }
  try {
    return yield* readAs(versionIn(header));
  } catch (error) {
    // The signature may be damaged into anything, even into that of another version.
    if (!shape || !(error instanceof ArchiverError)) throw error;
    yield* data.mend(0, header.length);
    // If the start is lost, the checksum in the trailer and the columns of the index say what the file is.
    const versions = data.isBeyondRepair ? [3, 2] : [yield* data.attempt(readVersion)];
    for (const version of versions) {
      try {
        return yield* readAs(version);
      } catch (laterError) {
        if (versions.length === 1) throw laterError;
      }
    }
    throw error;
  }
}

function* readVersion(): Reading<number> {
  return versionIn(yield* readHeaderBytes());
}

/** From the data alone, in which it ends at `end`. */
export function* readSnapshot(
  version: number,
  end: number,
  { length, tail }: Extent,
  known?: Checkpoint,
): Reading<ArchiveLayout> {
  const { codebookId, codebookLength, indexStart, columns, checkpoint } = yield* readSnapshotEnd(version, end, known);
  const index = new ArchiveIndex(columns, { version, codebookLength, start: headerBytes(version), end: indexStart });
  return { version, codebookId, parts: index.parts, length, tail, index, checkpoint };
}

export function lastOf(layout: ArchiveLayout): ArchiveLayout {
  return layout.place?.last ?? layout;
}

/** From 1. */
export function numberOf({ place, index }: ArchiveLayout): number {
  return place?.number ?? index.history().earlier.length + 1;
}

/** All that the archive has. Before version 3 none has an id of its own, so it gets one from what never changes in it. */
export function snapshotsOf(layout: ArchiveLayout): ListedSnapshot[] {
  const { index, length, codebookId } = lastOf(layout);
  const { earlier, time, id, origin } = index.history();
  return [...earlier, { time, id, origin, files: index.fileCount(), length }].map((facts, before) => ({
    ...facts,
    number: before + 1,
    id: facts.id ?? idFrom([codebookId, facts.time, facts.files, facts.length]),
  }));
}

/** The snapshot with this number, from 1, through any other. */
export function* readNumbered(layout: ArchiveLayout, number: number, onRepair: () => void): Reading<ArchiveLayout> {
  const last = lastOf(layout);
  const { earlier } = last.index.history();
  if (number === earlier.length + 1) return last;
  const end = parityShapeOf(earlier[number - 1]?.length ?? 0)?.dataLength;
  if (end === undefined) {
    const reason = `has ${counted(earlier.length + 1, "snapshot")}, and so no snapshot ${number}; list them with --snapshots`;
    throw new ArchiverError("NOT_FOUND", reason);
  }
  const found = yield* dataOf(last, onRepair).attempt(() => readSnapshot(last.version, end, last, layout.checkpoint));
  return { ...found, place: { number, last } };
}
