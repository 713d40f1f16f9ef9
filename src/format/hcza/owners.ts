// The column of owners: runs of entries that have the same one.

import { ByteWriter, readVarints } from "../../core/bytes";
import { indexHas } from "./content-columns";
import type { IndexEntry, Owner } from "./entry";

/** The next number means "no change" to `chown`. */
export const MAX_OWNER_NUMBER = 2 ** 32 - 2;
const FIELDS = 3;

/** Undefined if no system could have it. */
export function storableOwner(uid: number, gid: number): Owner | undefined {
  return [uid, gid].every((id) => Number.isInteger(id) && id >= 0 && id <= MAX_OWNER_NUMBER) ? { uid, gid } : undefined;
}

export function isSameOwner(first: Owner | undefined, second: Owner | undefined): boolean {
  return first?.uid === second?.uid && first?.gid === second?.gid;
}

export function encodeOwners(entries: IndexEntry[]): ByteWriter {
  const column = new ByteWriter();
  for (let start = 0, end = 0; start < entries.length; start = end) {
    const { owner } = entries[start];
    while (end < entries.length && isSameOwner(owner, entries[end].owner)) end++;
    if (owner || end < entries.length)
      column
        .varint(end - start)
        .varint(owner ? owner.uid + 1 : 0)
        .varint(owner?.gid ?? 0);
  }
  return column;
}

/** By entry, as far as it goes. */
export function readOwners(column: Uint8Array, entryCount: number): (Owner | undefined)[] {
  const fields = readVarints(column, FIELDS * entryCount, MAX_OWNER_NUMBER + 1);
  const owners = new Array<Owner | undefined>(fields.length > 0 ? entryCount : 0);
  for (let at = 0, end = 0; at < fields.length; at += FIELDS) {
    const [count, uidPlusOne, gid] = fields.subarray(at, at + FIELDS);
    if (!(gid <= MAX_OWNER_NUMBER && end + count <= entryCount)) throw indexHas("owners that do not fit its entries");
    if (uidPlusOne > 0) owners.fill({ uid: uidPlusOne - 1, gid }, end, end + count);
    end += count;
  }
  return owners;
}
