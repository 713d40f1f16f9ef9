// What a selection takes from a folder, without a job around it.

import { Disk, type FileSystem } from "../../src/files/disk";
import type { IgnoreFileListener } from "../../src/files/git-files";
import { errorAbout } from "../../src/files/io-errors";
import { type GlobOptions, Selection } from "../../src/files/selection";
import { walk } from "../../src/files/walk";

export interface Choice {
  taken: string[];
  errors: string[];
  warnings: string[];
}

export async function choiceBelow(
  root: string,
  options: GlobOptions & { fs?: FileSystem },
  readCompressed?: IgnoreFileListener["readCompressed"],
): Promise<Choice> {
  const [errors, warnings]: string[][] = [[], []];
  const disk = new Disk(options.fs);
  const onUnreadable = (path: string, error: unknown): void => void errors.push(errorAbout(path, error).message);
  const onMisread = (path: string, reason: string): void => void warnings.push(`${path}: ${reason}`);
  const chooser = (await Selection.of(options, disk, { onUnreadable, onMisread, readCompressed })).below(root);
  const entries = walk(disk, root, {
    clearsAbandoned: false,
    enters: ({ relative }) => chooser.opens(relative),
    onUnreadable,
  });
  const files = entries.filter(({ kind, relative }) => kind !== "directory" && chooser.chooses(relative, false));
  return { taken: files.map(({ relative }) => relative).sort(), errors, warnings };
}
