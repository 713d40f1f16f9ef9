import { tmpdir } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { rehearseDropping } from "../archive/history/dropping";
import { compareWithLast, recordUnstored, updateArchive } from "../backup/update";
import { checkForUpdate } from "../backup/update-check";
import { type PackSettings, writeFirstSnapshot } from "../backup/write-snapshot";
import { DATE_EXAMPLES, parseDate } from "../core/dates";
import { invalidArgument, requireInteger } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import type { JobOptions, OutputReport, Write, WriteOptions } from "../engine/types";
import type { NamedFile } from "../files/identity";
import { outputExists } from "../files/io-errors";
import { WriterLock } from "../files/lock";
import { NamelessFile } from "../files/nameless";
import { SharedPrivacy } from "../files/permissions";
import { existingAt, sourceNeverReplaced } from "../files/replacing";
import { Spool } from "../files/spool";
import { syncDirectory } from "../files/sync";
import { clearAbandoned } from "../files/temporary";
import { type Identity, MAX_PARITY, MAX_SNAPSHOTS, snapshotTimeOf } from "../format/hcza/history";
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
  /** With `update`: the snapshot's time, for bringing in an old backup. Default: now. */
  time?: Date | string;
  /** The percentage of the archive to spend on parity. Later updates keep it, and 0 goes back to the usual. */
  parity?: number;
}

export interface PackReport extends OutputReport {
  /** `snapshot` is the number of the last one, under `update`. */
  output: OutputReport["output"] & { snapshot?: number };
}

interface PackRequest {
  job: Job;
  options: PackOptions;
  settings: PackSettings;
  /** Its time is 0 unless the archive is to get more snapshots. */
  identity: Identity;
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
    if (options.time !== undefined && !update) throw invalidArgument("--time needs --update");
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
    const { best, fast, codebook, force } = options;
    const settings = { best, fast, codebook, force, parity: parityOf(options) };
    // A plain pack records nothing that differs between equal folders.
    const origin = { folders: update ? folders.map(({ root }) => resolve(root)) : [], ...job.selection.rules };
    const request = {
      job,
      options,
      settings,
      identity: { time: update ? timeOf(options) : 0, origin },
      folders,
      privacy,
      scan,
    };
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

/** In hundredths of a percent. */
function parityOf({ parity }: PackOptions): number | undefined {
  if (parity === undefined || parity === null) return undefined;
  if (typeof parity === "number" && parity >= 0 && 100 * parity <= MAX_PARITY)
    return Math.ceil(Math.fround(100 * parity));
  throw invalidArgument("the parity must be a percentage from 0 to 100");
}

function timeOf({ time }: PackOptions): number {
  if (time === undefined || time === null) return snapshotTimeOf(Date.now() / 1000);
  const seconds = time instanceof Date ? Math.floor(time.getTime() / 1000) : parseDate(String(time))?.first;
  if (seconds !== undefined && seconds > 0) return seconds;
  throw invalidArgument(`a snapshot's time must be a date after 1970, such as ${DATE_EXAMPLES}`);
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

async function packToStream(request: PackRequest, write: Write): Promise<PackReport["output"]> {
  const { job, settings, identity, privacy, scan } = request;
  const snapshot = { job, items: (await scan()).items, privacy, settings, identity };
  // How much parity a share comes to is known only at the end, and all is then read again.
  const copy = settings.parity ? new NamelessFile(job.disk) : undefined;
  let length = 0;
  const append: Write = (bytes) => {
    copy?.write(bytes, length);
    length += bytes.length;
    return write(bytes);
  };
  const readBack = copy && ((offset: number, target: Buffer): Buffer => job.disk.readInto(copy.fd, offset, target));
  try {
    const codebookId = await writeFirstSnapshot(snapshot, { append, readBack, commit: () => {}, isStream: true });
    return { path: "-", codebookId, upToDate: false };
  } finally {
    copy?.close();
  }
}

/** `lock` is for the first snapshot of an archive that is to get more. */
async function packToFile(request: PackRequest, path: string, lock?: WriterLock): Promise<PackReport["output"]> {
  const { job, options, settings, identity, folders, privacy } = request;
  const { disk } = job;
  const force = options.force === true || lock !== undefined;
  const existing = existingArchive(request, path);
  if (existing?.stats.kind === "symlink" && !options.force) throw outputExists(path, "as a symbolic link");
  clearAbandoned(disk, dirname(path));
  const { items, holdsOutput } = await request.scan(existing);
  if (existing && holdsOutput && !mayBeArchive(disk, existing)) throw sourceNeverReplaced(path);
  if (existing && holdsOutput && !force) borrowOwnFolderTime(job, existing, items);
  const store = new NewArchive(job, { path, existing, force, folders, privacy, lock });
  try {
    const codebookId = await writeFirstSnapshot({ job, items, privacy, settings, identity }, store);
    return { path, codebookId, upToDate: store.wasUpToDate };
  } finally {
    store.close();
  }
}

async function packOrUpdate(request: PackRequest, given: string): Promise<PackReport["output"]> {
  const { job, options } = request;
  const { disk } = job;
  // A link is followed, as nothing takes its place.
  const isLink = existingArchive(request, given)?.stats.kind === "symlink";
  const path = isLink ? disk.realPath(given) : given;
  const lock = await WriterLock.take(disk, path);
  try {
    const existing = existingArchive(request, path);
    if (existing?.stats.kind !== "file" || existing.stats.size === 0) {
      const output = await packToFile(request, path, lock);
      await syncDirectory(disk, dirname(path));
      return { ...output, path: given, snapshot: 1 };
    }
    const { items } = await request.scan(existing);
    const updating = { ...request, path, items, lock, hasGivenTime: options.time !== undefined };
    return { path: given, ...(await updateArchive(updating, { keep: options.keep, acceptLoss: options.acceptLoss })) };
  } finally {
    lock.release();
  }
}
