// Has the core write one snapshot for a job: with the job's threads, codebook and totals.

import { dirname } from "node:path";
import { appendSnapshot } from "../archive/write/append";
import { writeArchive } from "../archive/write/pack";
import type { Store } from "../archive/write/packing";
import { formatId } from "../codebook/file";
import { NativeBook } from "../codebook/native-book";
import type { Level } from "../codecs/level";
import { invalidArgument } from "../core/errors";
import { parseBook, readCodebookFile } from "../engine/codebook-files";
import type { Job } from "../engine/job";
import type { SharedPrivacy } from "../files/permissions";
import { Spool } from "../files/spool";
import type { FileEntry } from "../format/hcza/entry";
import type { Identity } from "../format/hcza/history";
import type { ArchiveFile } from "../store/with-archive";
import type { DiskItem } from "../trees/disk-item";
import { spoolFile } from "../trees/snapshot-tree";
import { ThreadedCrew } from "./threaded-crew";

export interface PackSettings extends Level {
  codebook?: string;
  force?: boolean;
  /** In hundredths of a percent. */
  parity?: number;
}

export interface NewSnapshot {
  job: Job;
  items: DiskItem[];
  privacy: SharedPrivacy;
  settings: PackSettings;
  identity: Identity;
  /** No new content is to depend on another. */
  storesAlone?: boolean;
}

/** Returns the codebook's id. */
export async function writeFirstSnapshot(snapshot: NewSnapshot, store: Store): Promise<string> {
  const { job, items, privacy, settings, identity } = snapshot;
  const { codebook } = settings;
  const given = codebook === undefined ? undefined : givenCodebook(job, codebook, privacy);
  const packing = {
    run: job,
    crew: new ThreadedCrew(job, privacy, codebook),
    store,
    level: settings,
    parity: settings.parity,
  };
  const { codebookId, length } = await writeArchive(packing, items, given, identity);
  job.addBytes(0, length - job.totals.bytesOut);
  return formatId(codebookId);
}

export async function writeNextSnapshot(snapshot: NewSnapshot, file: ArchiveFile, store: Store): Promise<void> {
  const { job, items, privacy, settings, identity, storesAlone } = snapshot;
  const { path, archive, snapshots } = file;
  const spool = new Spool(job.disk, dirname(path));
  const unpack = (entry: FileEntry): Promise<DiskItem> => spoolFile(job, archive, entry, spool);
  try {
    const packing = { run: job, crew: new ThreadedCrew(job, privacy), store, level: settings, parity: settings.parity };
    const length = await appendSnapshot({ ...packing, archive, snapshots, unpack, storesAlone }, items, identity);
    const lengthBefore = archive.layout.isMarked ? archive.layout.length : file.stats.size;
    job.addBytes(0, Math.max(0, length - lengthBefore) - job.totals.bytesOut);
  } finally {
    spool.discard();
  }
}

function givenCodebook({ disk }: Job, path: string, privacy: SharedPrivacy): NativeBook {
  const { bytes, stats } = readCodebookFile(disk, path);
  const book = parseBook(disk, path, bytes);
  privacy.addFile(stats);
  if (book instanceof NativeBook) return book;
  throw invalidArgument("is a text codebook, which an archive cannot use; leave it out to have one built", path);
}
