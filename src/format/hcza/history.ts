// The columns in which each snapshot lists itself and those before it.

import type { Range } from "../../core/byte-source";
import { ByteReader, ByteWriter, readVarints } from "../../core/bytes";
import { parityShapeOf } from "../../core/parity";
import { bytesToText, textToBytes } from "../../core/text";
import { crc32 } from "../../platform/checksum";
import { indexHas } from "./content-columns";
import { MAX_INDEX_BYTES } from "./entry";

export const MAX_SNAPSHOTS = 1 << 20;
/** What a `Date` can hold. */
export const MAX_SNAPSHOT_TIME = 8.64e12;
const FIELDS = 3;

/** In hexadecimal an id has twelve digits, of which the first is a letter. */
const [LEAST_ID, ID_COUNT] = [10 * 2 ** 44, 6 * 2 ** 44];
/** In hundredths of a percent. */
export const MAX_PARITY = 10_000;
const [EXCLUDES_VCS, OBEYS_GITIGNORE] = [1, 2];

/** Where a snapshot was taken from, and the rules that left files out of it. */
export interface Origin {
  /** Absolute. None for a tar, or for an archive that was packed without `update`. */
  folders: string[];
  include: string[];
  /** With those from files. */
  exclude: string[];
  excludeVcs: boolean;
  gitignore: boolean;
}

/** What stays with a snapshot wherever it is copied. Before version 3 it has only the time. */
export interface Identity {
  /** Seconds since 1970; 0 if it is not recorded. */
  time: number;
  id?: number;
  origin?: Origin;
}

export interface SnapshotFacts extends Identity {
  /** Its entries that are not folders. */
  files: number;
  /** Of the file without its tail, when this was its last snapshot. */
  length: number;
}

export interface ListedSnapshot extends SnapshotFacts {
  /** From 1. */
  number: number;
  id: number;
}

export interface History extends Identity {
  earlier: SnapshotFacts[];
  /** The share of the archive that its tail is to have, in hundredths of a percent; 0 for the usual. */
  parity?: number;
  /** Where the lists lie of the files that each snapshot no longer had. */
  departures?: Range[];
}

/** The nearest that a snapshot can have; 0 for none. */
export function snapshotTimeOf(seconds: number | undefined): number {
  return seconds === undefined ? 0 : Math.min(Math.max(1, Math.floor(seconds)), MAX_SNAPSHOT_TIME);
}

/** Any numbers that tell a snapshot from others will do. */
export function idFrom(numbers: Iterable<number>): number {
  const fields = new ByteWriter();
  for (const number of numbers) fields.varint(number);
  const low = crc32(fields.finish());
  return LEAST_ID + (((crc32(fields.finish().reverse()) & 0xffff) * 2 ** 32 + low) % ID_COUNT);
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

function encodeOrigin({ folders, include, exclude, excludeVcs, gitignore }: Origin): Uint8Array {
  const record = new ByteWriter().varint((excludeVcs ? EXCLUDES_VCS : 0) + (gitignore ? OBEYS_GITIGNORE : 0));
  for (const list of [folders, include, exclude]) {
    record.varint(list.length);
    for (const text of list.map(textToBytes)) record.varint(text.length).bytes(text);
  }
  return record.finish();
}

function readOrigin(record: Uint8Array): Origin {
  const fields = new ByteReader(record);
  const flags = fields.varint();
  const [folders, include, exclude] = [0, 1, 2].map(() =>
    Array.from({ length: fields.varint(fields.remaining) }, () => bytesToText(fields.bytes(fields.varint()))),
  );
  return { folders, include, exclude, excludeVcs: !!(flags & EXCLUDES_VCS), gitignore: !!(flags & OBEYS_GITIGNORE) };
}

/** The three columns that version 3 adds to the history: ids, origins and upkeep. */
export function encodeLaterHistory(history: History): ByteWriter[] {
  const [ids, origins, upkeep] = [new ByteWriter(), new ByteWriter(), new ByteWriter().varint(history.parity ?? 0)];
  const originNumbers = new Map<string, number>();
  for (const [before, { id = idFrom([before]), origin }] of [...history.earlier, history].entries()) {
    const key = JSON.stringify(origin);
    if (origin && !originNumbers.has(key)) {
      const record = encodeOrigin(origin);
      origins.varint(record.length).bytes(record);
      originNumbers.set(key, originNumbers.size + 1);
    }
    ids.varint(id).varint(originNumbers.get(key) ?? 0);
  }
  let end = 0;
  for (const { offset, length } of history.departures ?? []) {
    upkeep.varint(offset - end).varint(length);
    end = offset + length;
  }
  return [ids, origins, upkeep];
}

export function readLaterHistory(history: History, columns: Uint8Array[], indexStart: number): History {
  const snapshots = [...history.earlier, history];
  const ids = readVarints(columns[0], 2 * snapshots.length);
  const origins: Origin[] = [];
  for (const records = new ByteReader(columns[1]); records.remaining > 0; ) {
    if (origins.length === snapshots.length) throw indexHas("more origins than snapshots");
    origins.push(readOrigin(records.bytes(records.varint())));
  }
  snapshots.forEach((snapshot, before) => {
    const [id, originNumber] = [ids[2 * before], ids[2 * before + 1]];
    if (!(id >= LEAST_ID && id < LEAST_ID + ID_COUNT && originNumber <= origins.length))
      throw indexHas("a snapshot whose id or origin is missing or out of range");
    Object.assign(snapshot, { id, origin: origins[originNumber - 1] });
  });
  const upkeep = new ByteReader(columns[2]);
  history.parity = upkeep.varint(MAX_PARITY);
  history.departures = [];
  for (let end = 0; upkeep.remaining > 0; ) {
    const [offset, length] = [end + upkeep.varint(), upkeep.varint(MAX_INDEX_BYTES)];
    end = offset + length;
    if (end > indexStart || history.departures.push({ offset, length }) > MAX_SNAPSHOTS)
      throw indexHas("lists of departed files that pass their space");
  }
  return history;
}
