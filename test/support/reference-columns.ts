// The columns that version 3 adds to a table, and "Hash sums", of docs/format.md.

import { createHash } from "node:crypto";
import { ByteStream, check } from "./reference-bits";

export const COLUMNS_OF_VERSION_3 = ["ids", "origins", "upkeep", "hashed", "hashes", "sums", "owners", "pieceBytes"];

export function sha256(bytes) {
  return createHash("sha256").update(bytes).digest();
}

function readOrigin(stream) {
  const flags = stream.varint();
  const [folders, include, exclude] = Array.from({ length: 3 }, () => {
    const texts = [];
    for (let left = stream.varint(); left > 0; left--) texts.push(stream.take(stream.varint()).toString());
    return texts;
  });
  return { excludeVcs: flags % 2 === 1, gitignore: flags % 4 >= 2, folders, include, exclude };
}

/** For each snapshot of the history, this one last. */
function readIds(columns, snapshotCount) {
  const origins = [];
  while (columns.origins.left > 0)
    origins.push(readOrigin(new ByteStream(columns.origins.take(columns.origins.varint()))));
  check(origins.length <= snapshotCount, "number of origins");
  return Array.from({ length: snapshotCount }, () => {
    const [id, origin] = [columns.ids.varint(), columns.ids.varint()];
    check(id >= 10 * 2 ** 44 && id < 2 ** 48 && origin <= origins.length, "id and origin");
    return { id: id.toString(16), origin: origins[origin - 1] };
  });
}

function readUpkeep(upkeep, indexStart) {
  const share = upkeep.varint();
  const departedPlaces = [];
  for (let end = 0; upkeep.left > 0; ) {
    const [offset, length] = [end + upkeep.varint(), upkeep.varint()];
    departedPlaces.push({ offset, length });
    end = offset + length;
    check(length <= 2 ** 28 && end <= indexStart, "place of a list of departed files");
  }
  check(share <= 10_000 && departedPlaces.length <= 2 ** 20, "upkeep");
  return { share, departedPlaces };
}

function readOwners(owners, entries) {
  for (let done = 0; owners.left > 0; ) {
    const [count, user, gid] = [owners.varint(), owners.varint(), owners.varint()];
    check(done + count <= entries.length && Math.max(user - 1, gid) <= 2 ** 32 - 2, "a run of owners");
    if (user > 0) for (const entry of entries.slice(done, done + count)) entry.owner = { uid: user - 1, gid };
    done += count;
  }
}

/** Adds `owner` to entries, and `hash` and `pieceBytes` to contents. */
export function readColumnsOfVersion3(columns, { entries, contents, earlier }, indexStart) {
  for (let number = -1; columns.hashed.left > 0; ) {
    number += 1 + columns.hashed.varint();
    check(number < contents.length, "a hash has a content");
    contents[number].hash = columns.hashes.take(32);
  }
  const sums = [];
  while (columns.sums.left > 0) sums.push(Array.from({ length: 4 }, () => columns.sums.unsigned(4)));
  check(sums.length <= 4096 && (sums.length & (sums.length - 1)) === 0, "number of sums");
  readOwners(columns.owners, entries);
  for (const content of contents) if (content.form === 8) content.pieceBytes = columns.pieceBytes.varint();
  return { ids: readIds(columns, earlier.length + 1), sums, ...readUpkeep(columns.upkeep, indexStart) };
}

/** Once each content has its `text`. */
export function checkHashes({ entries, contents, sums }) {
  for (const { hash, text } of contents) check(hash === undefined || hash.equals(sha256(text)), "hash of a content");
  if (sums.length === 0) return;
  const found = sums.map(() => [0, 0, 0, 0]);
  for (const { content } of entries) {
    if (content === undefined || content.size === 0 || content.hash !== undefined) continue;
    const [sum, hash] = [found[content.size % sums.length], sha256(content.text)];
    for (let word = 0; word < 4; word++) sum[word] = (sum[word] + hash.readUInt32LE(4 * word)) % 2 ** 32;
  }
  check(found.join() === sums.join(), "hash sums");
}
