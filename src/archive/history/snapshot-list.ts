import { fileLengthOf } from "../../core/tail-parity";
import type { ListedSnapshot } from "../../format/hcza/history";
import type { Extent } from "../../format/hcza/layout";
import { idText } from "../../format/hcza/snapshot-names";

export interface Snapshot {
  /** From 1. It changes when an earlier snapshot is dropped. */
  number: number;
  /** It never changes. */
  id: string;
  /** A plain `--pack` records none. `listSnapshots` then gives that of the file, where it has one. */
  time: Date | undefined;
  /** Its entries that are not folders. */
  files: number;
  /** With those of the forgotten snapshots before it, until the archive is compacted. */
  bytesAdded: number;
  /** The absolute paths that it was taken from. Only an update records them. */
  folders: string[];
  /** What chose its files. Undefined for a snapshot that archiver 1.1 or earlier took. */
  rules: { include: string[]; exclude: string[]; excludeVcs: boolean; gitignore: boolean } | undefined;
}

/** @internal The tail counts towards the first. */
export function describeSnapshots(listed: ListedSnapshot[], { tail }: Extent): Snapshot[] {
  const tailBytes = tail ? fileLengthOf(tail) - tail.bodyLength : 0;
  return listed.map(({ number, id, time, files, length, origin }, before) => {
    const { folders = [], ...rules } = structuredClone(origin) ?? {};
    return {
      number,
      id: idText(id),
      time: time === 0 ? undefined : new Date(1000 * time),
      files,
      bytesAdded: length - (listed[before - 1]?.length ?? -tailBytes),
      folders,
      rules: origin && (rules as Snapshot["rules"]),
    };
  });
}
