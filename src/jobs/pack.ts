import { tmpdir } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { rehearseDropping } from "../archive/history/dropping";
import { compareWithLast, recordUnstored, updateArchive } from "../backup/update";
import { checkForUpdate } from "../backup/update-check";
import { writeFirstSnapshot } from "../backup/write-snapshot";
import { invalidArgument, requireInteger } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import type { JobOptions, OutputReport, Write, WriteOptions } from "../engine/types";
import type { NamedFile } from "../files/identity";
import { outputExists } from "../files/io-errors";
import { WriterLock } from "../files/lock";
import { SharedPrivacy } from "../files/permissions";
import { existingAt, sourceNeverReplaced } from "../files/replacing";
import { Spool } from "../files/spool";
import { syncDirectory } from "../files/sync";
import { clearAbandoned } from "../files/temporary";
import { MAX_SNAPSHOTS } from "../format/hcza/history";
import { loadSha256 } from "../platform/sha256";
import { borrowOwnFolderTime, mayBeArchive, NewArchive } from "../store/publish";
import { withArchive } from "../store/with-archive";
import { scanTar } from "../trees/from-tar";
import type { Folder, Scan } from "../trees/scan";
import { foldersOf, scanFolders } from "../trees/scan";
import { stampEntries } from "../trees/stamps";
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

interface PackRequest {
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
    const scan = async (archive?: NamedFile): Promise<Scan> => {
      if (isTar) return { items: await scanTar(job, spool, privacy) };
      if (update) await loadSha256();
      const found = await scanFolders(job, folders, archive, privacy, update);
      if (update) stampEntries(found.items);
      return found;
    };
    const request = { job, options, folders, privacy, scan };
    try {
      const output = await (dryRun
        ? rehearse(request, path)
        : write
          ? packToStream(request, write)
          : (update ? packOrUpdate : packToFile)(request, path));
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

function existingArchive({ job: { disk }, options: { codebook } }: PackRequest, path: string): NamedFile | undefined {
  return existingAt(disk, path, codebook === undefined ? [] : new Codebooks(disk, codebook).files);
}

async function rehearse(request: PackRequest, path: string): Promise<PackReport["output"]> {
  const { job, options } = request;
  const existing = options.write ? undefined : existingArchive(request, path);
  const { items } = await request.scan(existing);
  const updates = options.update && existing?.stats.size;
  if (updates)
    await withArchive(job.disk, path, async ({ archive }) => {
      const { force, keep, acceptLoss } = options;
      const { comparesAll } = await checkForUpdate(job, archive, force);
      const hasAdded = !(await compareWithLast(job, archive, items, comparesAll));
      const dropping = { run: job, last: archive, folders: request.folders, hasAdded, keep, acceptLoss };
      await rehearseDropping({ ...dropping, hasFailures: job.totals.failed > 0 }, items);
    });
  recordUnstored(job, items, ({ entry, kept }) => !!updates && (entry.type !== "file" || kept !== undefined));
  return { path, codebookId: "", upToDate: false };
}

async function packToStream({ job, options, privacy, scan }: PackRequest, write: Write): Promise<PackReport["output"]> {
  const snapshot = { job, items: (await scan()).items, privacy, settings: options };
  const codebookId = await writeFirstSnapshot(snapshot, { append: write, commit: () => {}, isStream: true });
  return { path: "-", codebookId, upToDate: false };
}

/** `time` and `lock` are for the first snapshot of an archive that is to get more. */
async function packToFile(
  request: PackRequest,
  path: string,
  time?: number,
  lock?: WriterLock,
): Promise<PackReport["output"]> {
  const { job, options, folders, privacy } = request;
  const { disk } = job;
  const force = options.force === true || time !== undefined;
  const existing = existingArchive(request, path);
  if (existing?.stats.kind === "symlink" && !options.force) throw outputExists(path, "as a symbolic link");
  clearAbandoned(disk, dirname(path));
  const { items, holdsOutput } = await request.scan(existing);
  if (existing && holdsOutput && !mayBeArchive(disk, existing)) throw sourceNeverReplaced(path);
  if (existing && holdsOutput && !force) borrowOwnFolderTime(job, existing, items);
  const store = new NewArchive(job, { path, existing, force, folders, privacy, lock });
  try {
    const codebookId = await writeFirstSnapshot({ job, items, privacy, settings: options, time }, store);
    return { path, codebookId, upToDate: store.wasUpToDate };
  } finally {
    store.close();
  }
}

async function packOrUpdate(request: PackRequest, given: string): Promise<PackReport["output"]> {
  const { job, options, privacy } = request;
  const { disk } = job;
  // A link is followed, as nothing takes its place.
  const isLink = existingArchive(request, given)?.stats.kind === "symlink";
  const path = isLink ? disk.realPath(given) : given;
  const lock = await WriterLock.take(disk, path);
  try {
    const time = Math.max(1, Math.floor(Date.now() / 1000));
    const existing = existingArchive(request, path);
    if (existing?.stats.kind !== "file" || existing.stats.size === 0) {
      const output = await packToFile(request, path, time, lock);
      await syncDirectory(disk, dirname(path));
      return { ...output, path: given, snapshot: 1 };
    }
    const { items } = await request.scan(existing);
    const updating = { job, path, folders: request.folders, items, privacy, settings: options, lock, time };
    return { path: given, ...(await updateArchive(updating, { keep: options.keep, acceptLoss: options.acceptLoss })) };
  } finally {
    lock.release();
  }
}
