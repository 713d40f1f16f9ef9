// `--rm`: a source goes only once its verified output is safely on the device.

import { dirname } from "node:path";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { type Disk, native } from "./disk";
import { hasSameContent, isUnchanged } from "./identity";
import { errorAbout } from "./io-errors";
import { OutputFile } from "./output";
import { FileSource } from "./source";
import type { Stats } from "./stats";
import { syncDirectory, syncOutput } from "./sync";

/** Syncs in flight together share one journal commit; few enough for `ulimit -n 64`. */
const CONCURRENT_SYNCS = 8;

export interface Removal {
  source: string;
  sourceStats: Stats;
  output: string;
  /** The output as it was when it was verified. */
  outputStats: Stats;
}

export function sourceChanged(path: string): ArchiverError {
  return new ArchiverError("SOURCE_CHANGED", "changed during the run, so it is kept; run the command again with -f", {
    path,
  });
}

/** For each source: how many other hard links it leaves behind, or the error that kept it. */
export async function removeSources(disk: Disk, removals: Removal[]): Promise<(number | ArchiverError)[]> {
  const failures = new Map<string, unknown>();
  const directories = [...new Set(removals.map(({ output }) => dirname(output)))];
  await syncAll(
    removals.map(({ output }) => output),
    (path) => syncOutput(disk, path),
    failures,
  );
  await syncAll(directories, (path) => syncDirectory(disk, path), failures);
  return removals.map((removal) => {
    const failure = failures.get(removal.output) ?? failures.get(dirname(removal.output));
    if (failure) return notSynced(removal, failure);
    try {
      return removeSource(disk, removal);
    } catch (error) {
      const problem = errorAbout(removal.source, error);
      // Another run has removed it first.
      return problem.code === "NOT_FOUND" && problem.path === removal.source ? 0 : problem;
    }
  });
}

function notSynced({ source, output }: Removal, failure: unknown): ArchiverError {
  const { code, reason, cause } = errorAbout(output, failure);
  return new ArchiverError(code, `is kept, as ${printable(output)} could not be synced: ${reason}`, {
    path: source,
    cause,
  });
}

async function syncAll(
  paths: string[],
  sync: (path: string) => Promise<void>,
  failures: Map<string, unknown>,
): Promise<void> {
  const waiting = paths.values();
  const lane = async (): Promise<void> => {
    for (const path of waiting) await sync(path).catch((error: unknown) => failures.set(path, error));
  };
  await Promise.all(Array.from({ length: CONCURRENT_SYNCS }, lane));
}

function removeSource(disk: Disk, { source, sourceStats, output, outputStats }: Removal): number {
  const outputLost = (): ArchiverError =>
    new ArchiverError(
      "SOURCE_CHANGED",
      `is kept, as ${printable(output)} changed during the run; run the command again`,
      { path: source },
    );
  const file = FileSource.open(disk, source);
  try {
    if (!hasSameContent(outputStats, disk.lstat(output))) throw outputLost();
    if (!isUnchanged(sourceStats, file.stats)) throw sourceChanged(source);
    disk.fs.unlinkSync(native(source));
    // A run in the other direction may have removed the output just now, trusting this very file.
    if (disk.lstat(output)) return file.stats.nlink - 1;
    putBack(disk, file, source);
    throw outputLost();
  } finally {
    file.close();
  }
}

function putBack(disk: Disk, unlinked: FileSource, path: string): void {
  const output = new OutputFile(disk, path);
  try {
    for (const { bytes } of unlinked.chunks()) output.write(bytes);
    output.publish(unlinked.stats, false);
  } finally {
    output.discard();
  }
}
