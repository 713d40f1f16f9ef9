// The column in which each snapshot lists itself and those before it.

import { ByteWriter, readVarints } from "../../core/bytes";
import { parityShapeOf } from "../../core/parity";
import { indexHas } from "./content-columns";

export const MAX_SNAPSHOTS = 1 << 20;
/** What a `Date` can hold. */
export const MAX_SNAPSHOT_TIME = 8.64e12;
const FIELDS = 3;

export interface SnapshotFacts {
  /** Seconds since 1970; 0 if it is not recorded. */
  time: number;
  /** Its entries that are not folders. */
  files: number;
  /** Of the whole file, when this was its last snapshot. */
  length: number;
}

export interface History {
  earlier: SnapshotFacts[];
  /** That of the snapshot itself. */
  time: number;
}

export function encodeHistory({ earlier, time }: History): ByteWriter {
  const column = new ByteWriter();
  earlier.forEach((snapshot, number) => {
    column.varint(snapshot.time).varint(snapshot.files);
    column.varint(snapshot.length - (earlier[number - 1]?.length ?? 0));
  });
  return column.varint(time);
}

/** The earlier snapshots end before `indexStart`, where the index of this one lies. */
export function readHistory(column: Uint8Array, indexStart: number): History {
  const fields = readVarints(column, FIELDS * MAX_SNAPSHOTS);
  if (fields.length % FIELDS !== 1) throw indexHas("a history that is cut short");
  const timeAt = (at: number): number => {
    if (fields[at] > MAX_SNAPSHOT_TIME) throw indexHas("a snapshot whose time is out of range");
    return fields[at];
  };
  const earlier: SnapshotFacts[] = [];
  for (let at = 0, length = 0; at + 1 < fields.length; at += FIELDS) {
    length += fields[at + 2];
    const end = parityShapeOf(length)?.dataLength ?? Number.POSITIVE_INFINITY;
    if (fields[at + 2] === 0 || end > indexStart) throw indexHas("a snapshot that ends where none can");
    earlier.push({ time: timeAt(at), files: fields[at + 1], length });
  }
  return { earlier, time: timeAt(fields.length - 1) };
}
