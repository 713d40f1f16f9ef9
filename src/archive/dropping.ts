// Whether `--keep` may drop snapshots. Those that would go may have the only copy of what the last one lacks.

import { counted, printable } from "../core/text";
import type { Job } from "../engine/job";
import { isFileEntry } from "../format/hcza/entry";
import type { ArchiveReader } from "./reader";
import type { Folder } from "./scan";

export function warnOfKeptSnapshots(job: Job, path: string, count: number, cause: string): void {
  job.warn("SNAPSHOTS_KEPT", path, `--keep would drop ${counted(count, "snapshot")}, but does not, as ${cause}`);
}

function hasFilesIn({ index }: ArchiveReader, folderName: string): boolean {
  const prefix = folderName === "" ? "" : `${folderName}/`;
  return index.paths.some((path, number) => path.startsWith(prefix) && isFileEntry(index.entry(number)));
}

async function doubtAbout(
  job: Job,
  last: ArchiveReader,
  folders: Folder[],
  count: number,
): Promise<string | undefined> {
  if (job.totals.failed > 0) return "some files could not be packed";
  if (!hasFilesIn(last, "")) return "no file was found to pack";
  for (const { root, name } of folders.filter((folder) => !hasFilesIn(last, folder.name))) {
    for (let number = count; number > 0; number--)
      if (hasFilesIn(await last.snapshot(number), name)) return `no file was found in ${printable(root)}`;
  }
  return undefined;
}

/** About the first `count` snapshots. It warns if they must stay. */
export async function mayDrop(job: Job, last: ArchiveReader, folders: Folder[], count: number): Promise<boolean> {
  const doubt = await doubtAbout(job, last, folders, count);
  if (doubt !== undefined) warnOfKeptSnapshots(job, last.path, count, doubt);
  return doubt === undefined;
}
