import type { SnapshotFacts } from "../../format/hcza/history";

export interface Snapshot {
  /** From 1. */
  number: number;
  /** A plain `--pack` records none. `listSnapshots` then gives that of the file, where it has one. */
  time: Date | undefined;
  /** Its entries that are not folders. */
  files: number;
  bytesAdded: number;
}

/** @internal */
export function describeSnapshots(facts: SnapshotFacts[]): Snapshot[] {
  return facts.map(({ time, files, length }, before) => ({
    number: before + 1,
    time: time === 0 ? undefined : new Date(1000 * time),
    files,
    bytesAdded: length - (facts[before - 1]?.length ?? 0),
  }));
}
