// What the paths of members must be like, and the order of a walk among them.

import { ArchiverError } from "../../core/errors";
import type { ArchiveIndex } from "../../format/hcza/index-reader";
import { liesInFolders, mayLeadOutside } from "../../format/hcza/paths";

export function unsafeMember(detail: string): ArchiverError {
  return new ArchiverError("UNSAFE_PATH", `is refused, as ${detail}; \`-d --stdout --include\` can still print it`);
}

/** Throws for an entry that must not be restored by its path. `soundFolders` remembers what need not be checked again. */
export function checkMemberPath(index: ArchiveIndex, number: number, soundFolders: Set<string>): void {
  const path = index.paths[number];
  if (mayLeadOutside(path)) throw unsafeMember("its path could lead outside the destination");
  if (index.numberOf(path) !== number) throw unsafeMember("an earlier member has the same name");
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  if (soundFolders.has(folder)) return;
  const typeAt = (above: string): string | undefined => {
    const found = index.numberOf(above);
    return found === undefined ? undefined : index.typeOf(found);
  };
  if (!liesInFolders(path, typeAt)) throw unsafeMember("its path goes through a link or file in the archive");
  soundFolders.add(folder);
}

/** Each folder is followed at once by what is in it, sorted by name. */
export function inWalkOrder(paths: Iterable<string>): string[] {
  const keys = Array.from(paths, (path) => path.replaceAll("/", "\0"));
  return keys.sort().map((key) => key.replaceAll("\0", "/"));
}
