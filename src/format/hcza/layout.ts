// The `.hcza` container: a header, and then for each snapshot its new parts of the codebook, its new contents and search
// filters, its index and its trailer. From version 2 on, parity runs through it all; every offset here counts only the data.

import type { ByteSource, Range, Reading } from "../../core/byte-source";
import { ArchiverError } from "../../core/errors";
import { MendingReader } from "../../core/mending-reader";
import { parityShapeOf } from "../../core/parity";
import { counted } from "../../core/text";
import { ARCHIVE_VERSION, clearMark, headerBytes, markedLengthIn, readHeaderBytes, versionIn } from "./header";
import type { SnapshotFacts } from "./history";
import { ArchiveIndex } from "./index-reader";
import type { Checkpoint } from "./trailer";
import { cutOff, readSnapshotEnd } from "./trailer";

export { ARCHIVE_VERSION, hasArchiveMagic } from "./header";

/** What it takes to read contents. It can be posted to a thread. */
export interface ArchiveFacts {
  version: number;
  codebookId: number;
  parts: Range[];
  /** Of the file, without what an unfinished update has appended. */
  length: number;
}

/** One snapshot of an archive. */
export interface ArchiveLayout extends ArchiveFacts {
  index: ArchiveIndex;
  checkpoint: Checkpoint;
  /** An update is under way, or was cut off. */
  isMarked?: boolean;
}

export function dataOf(
  { version, length }: Pick<ArchiveFacts, "version" | "length">,
  onRepair: () => void,
): MendingReader {
  return new MendingReader(version > 1 ? parityShapeOf(length) : undefined, onRepair, clearMark);
}

/** The index mostly lies within this share of the file, at its end. If not, the rest takes one more request. */
const INDEX_GUESS = { share: 1 / 128, leastBytes: 1 << 16, mostBytes: 1 << 20 };

export function expectIndex(source: ByteSource): Promise<void> | undefined {
  const { share, leastBytes, mostBytes } = INDEX_GUESS;
  const length = Math.min(source.length, mostBytes, Math.max(leastBytes, Math.ceil(share * source.length)));
  return source.expect?.([{ offset: source.length - length, length }]);
}

/** Of the last finished snapshot. `onRepair` hears if the parity was needed. */
export function* readArchiveLayout(fileSize: number, onRepair: () => void = () => {}): Reading<ArchiveLayout> {
  const header = yield* readHeaderBytes();
  const markedLength = markedLengthIn(header);
  const layout = yield* readLayoutUpTo(Math.min(markedLength ?? fileSize, fileSize), header, onRepair);
  layout.isMarked = layout.version > 1 && markedLength !== undefined;
  return layout;
}

/** As if the file ended at `length`, whatever its mark says. */
export function* readLayoutUpTo(length: number, header: Uint8Array, onRepair: () => void): Reading<ArchiveLayout> {
  const shape = parityShapeOf(length);
  const data = dataOf({ version: ARCHIVE_VERSION, length }, onRepair);
  try {
    if (versionIn(header) === 1) return yield* readSnapshot(1, length, length);
  } catch (error) {
    // The signature of a later version may be damaged into anything.
    if (!shape || !(error instanceof ArchiverError)) throw error;
    const isMended = yield* data.mend(0, header.length);
    if (data.isBeyondRepair) return yield* readEndAlone(data, shape.dataLength, length, error);
    if (!isMended) throw error;
    yield* data.attempt(readVersion);
  }
  if (!shape) throw cutOff();
  return yield* data.attempt(() => readSnapshot(ARCHIVE_VERSION, shape.dataLength, length));
}

function* readVersion(): Reading<number> {
  return versionIn(yield* readHeaderBytes());
}

/** For an archive whose start is lost: the checksum in its trailer says what it is. */
function* readEndAlone(data: MendingReader, end: number, length: number, startError: Error): Reading<ArchiveLayout> {
  try {
    return yield* data.attempt(() => readSnapshot(ARCHIVE_VERSION, end, length));
  } catch {
    throw startError;
  }
}

/** From the data alone, in which it ends at `end`. */
export function* readSnapshot(version: number, end: number, length: number): Reading<ArchiveLayout> {
  const { codebookId, codebookLength, indexStart, columns, checkpoint } = yield* readSnapshotEnd(version, end);
  const index = new ArchiveIndex(columns, { version, codebookLength, start: headerBytes(version), end: indexStart });
  return { version, codebookId, parts: index.parts, length, index, checkpoint };
}

/** All of them, from the layout of the last. */
export function snapshotsOf({ index, length }: ArchiveLayout): SnapshotFacts[] {
  const { earlier, time } = index.history();
  return [...earlier, { time, files: index.fileCount(), length }];
}

/** The snapshot with this number, from 1. */
export function* readNumbered(last: ArchiveLayout, number: number, onRepair: () => void): Reading<ArchiveLayout> {
  const { earlier } = last.index.history();
  if (number === earlier.length + 1) return last;
  const end = parityShapeOf(earlier[number - 1]?.length ?? 0)?.dataLength;
  if (end === undefined) {
    const reason = `has ${counted(earlier.length + 1, "snapshot")}, and so no snapshot ${number}; list them with --snapshots`;
    throw new ArchiverError("NOT_FOUND", reason);
  }
  return yield* dataOf(last, onRepair).attempt(() => readSnapshot(last.version, end, last.length));
}
