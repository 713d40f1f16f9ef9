import { tmpdir } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { findKeptFiles, isUnchanged } from "../archive/history/changes";
import { rehearseDropping } from "../archive/history/dropping";
import { stampEntries } from "../archive/history/stamps";
import { writeArchive } from "../archive/write/pack";
import { recordUnstored, updateArchive } from "../backup/update";
import { checkForUpdate } from "../backup/update-check";
import { invalidArgument, requireInteger } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import type { JobOptions, OutputReport, Write, WriteOptions } from "../engine/types";
import type { NamedFile } from "../files/identity";
import { outputExists } from "../files/io-errors";
import { WriterLock } from "../files/lock";
import { OutputFile } from "../files/output";
import { SharedPrivacy } from "../files/permissions";
import { existingAt, sourceNeverReplaced } from "../files/replacing";
import { Spool } from "../files/spool";
import { syncDirectory } from "../files/sync";
import { clearAbandoned } from "../files/temporary";
import { MAX_SNAPSHOTS } from "../format/hcza/history";
import { borrowOwnFolderTime, mayBeArchive, publishArchive } from "../store/publish";
import { withArchive } from "../store/with-archive";
import { scanTar } from "../trees/from-tar";
import type { Folder, Scan } from "../trees/scan";
import { foldersOf, scanFolders } from "../trees/scan";
import { runJob } from "./run";

export interface PackOptions extends JobOptions, WriteOptions {
  /** The archive's path. Default: the folder's name plus `.hcza`, in the current folder. */
  output?: string;
  /** The path of a codebook to use. By default one is built from the folder. */
  codebook?: string;
  /** Work longer, and leave out the filters that speed up a search, for the smallest archive. */
  best?: boolean;
  /** Work less, for a larger archive that has no search filters either. */
  fast?: boolean;
  /** Add a snapshot to the archive, if anything has changed; create it, if there is none. */
  update?: boolean;
  /** With `update`: keep only this many snapshots, the last. Dropping any packs the archive anew. */
  keep?: number;
  /** With `keep`: drop snapshots even if most of what they saved is gone from the folder. */
  acceptLoss?: boolean;
}

export interface PackReport extends OutputReport {
  /** `snapshot` is the number of the last one, under `update`. */
  output: OutputReport["output"] & { snapshot?: number };
}

interface Packing {
  job: Job;
  options: PackOptions;
  /** None for a tar. */
  folders: Folder[];
  privacy: SharedPrivacy;
  scan(archive?: NamedFile): Promise<Scan>;
}

/** Writes one self-contained archive: of a folder, of several under their names, or of the tar that `"-"` reads. */
export function packDirectory(directory: string | readonly string[], given: PackOptions = {}): Promise<PackReport> {
  return runJob("packDirectory", given, async (job, options) => {
    const { write, update, keep, dryRun } = options;
    if (keep !== undefined && !update) throw invalidArgument("--keep needs --update");
    if (options.acceptLoss && keep === undefined) throw invalidArgument("--accept-loss needs --keep");
    if (update && write) throw invalidArgument("a stream cannot be updated; name the archive with -o");
    requireInteger("the number of snapshots to keep", keep ?? 1, 1, MAX_SNAPSHOTS);
    const isTar = options.input !== undefined && String(directory) === "-";
    const folders = isTar ? [] : await foldersOf(job, directory);
    const path = write ? "-" : (options.output ?? defaultName(folders));
    const privacy = new SharedPrivacy();
    const spool = new Spool(job.disk, write || dryRun ? tmpdir() : dirname(path));
    const scan = async (archive?: NamedFile): Promise<Scan> =>
      isTar ? { items: await scanTar(job, spool, privacy) } : scanFolders(job, folders, archive, privacy);
    const packing = { job, options, folders, privacy, scan };
    try {
      const output = await (dryRun
        ? rehearse(packing, path)
        : write
          ? packToStream(packing, write)
          : (update ? addSnapshot : packToFile)(packing, path));
      return { ...job.finish(), output };
    } finally {
      spool.discard();
    }
  });
}

function defaultName(folders: Folder[]): string {
  if (folders.length === 1) return `${basename(resolve(folders[0].root)) || "root"}.hcza`;
  throw invalidArgument(`an archive of ${folders.length === 0 ? "a tar" : "several folders"} needs a name; give -o`);
}

function existingArchive({ job: { disk }, options: { codebook } }: Packing, path: string): NamedFile | undefined {
  return existingAt(disk, path, codebook === undefined ? [] : new Codebooks(disk, codebook).files);
}

async function rehearse(packing: Packing, path: string): Promise<PackReport["output"]> {
  const { job, options } = packing;
  const existing = options.write ? undefined : existingArchive(packing, path);
  const { items } = await packing.scan(existing);
  await stampEntries(items);
  const updates = options.update && existing?.stats.size;
  if (updates)
    await withArchive(job.disk, path, async ({ archive }) => {
      const { force, keep, acceptLoss } = options;
      await findKeptFiles(job, archive, items, (await checkForUpdate(job, archive, force)).comparesAll);
      const hasAdded = !isUnchanged(job, archive, items);
      await rehearseDropping({ job, last: archive, folders: packing.folders, hasAdded, keep, acceptLoss }, items);
    });
  recordUnstored(job, items, ({ entry, kept }) => !!updates && (entry.type !== "file" || kept !== undefined));
  return { path, codebookId: "", upToDate: false };
}

async function packToStream({ job, options, privacy, scan }: Packing, write: Write): Promise<PackReport["output"]> {
  const { codebookId } = await writeArchive(job, (await scan()).items, options, privacy, write);
  return { path: "-", codebookId, upToDate: false };
}

/** `time` and `lock` are for the first snapshot of an archive that is to get more. Without a time, equal folders give equal archives. */
async function packToFile(
  packing: Packing,
  path: string,
  time?: number,
  lock?: WriterLock,
): Promise<PackReport["output"]> {
  const { job, options, folders, privacy } = packing;
  const { disk } = job;
  const force = options.force === true || time !== undefined;
  const existing = existingArchive(packing, path);
  if (existing?.stats.kind === "symlink" && !options.force) throw outputExists(path, "as a symbolic link");
  clearAbandoned(disk, dirname(path));
  const { items, holdsOutput } = await packing.scan(existing);
  if (existing && holdsOutput && !mayBeArchive(disk, existing)) throw sourceNeverReplaced(path);
  if (existing && holdsOutput && !force) borrowOwnFolderTime(job, existing, items);
  if (time !== undefined) await stampEntries(items);
  const output = new OutputFile(disk, path);
  try {
    const write: Write = (piece) => output.write(piece);
    const { codebookId, entries } = await writeArchive(job, items, options, privacy, write, time);
    if (time !== undefined) output.sync();
    const packed = { folders, entries, attributes: privacy.attributes };
    return { path, codebookId, upToDate: await publishArchive(job, output, packed, existing, force, lock) };
  } finally {
    output.discard();
  }
}

async function addSnapshot(packing: Packing, given: string): Promise<PackReport["output"]> {
  const { job, options, privacy } = packing;
  const { disk } = job;
  // A link is followed, as nothing takes its place.
  const isLink = existingArchive(packing, given)?.stats.kind === "symlink";
  const path = isLink ? disk.realPath(given) : given;
  const lock = await WriterLock.take(disk, path);
  try {
    const time = Math.max(1, Math.floor(Date.now() / 1000));
    const existing = existingArchive(packing, path);
    if (existing?.stats.kind !== "file" || existing.stats.size === 0) {
      const output = await packToFile(packing, path, time, lock);
      await syncDirectory(disk, dirname(path));
      return { ...output, path: given, snapshot: 1 };
    }
    const { items } = await packing.scan(existing);
    await stampEntries(items);
    const updating = { job, path, folders: packing.folders, items, privacy, settings: options, lock, time };
    return { path: given, ...(await updateArchive(updating, { keep: options.keep, acceptLoss: options.acceptLoss })) };
  } finally {
    lock.release();
  }
}
