// Packs an archive's later snapshots anew, one after the other, into a file that then takes its place. Nothing is
// copied as it is stored: a file that is dropped may live on in the codebook's words and passages, or as a base.

import { dirname } from "node:path";
import { holdsContent } from "../archive/history/holding";
import type { ArchiveReader } from "../archive/read/reader";
import type { Store } from "../archive/write/packing";
import { type Tree, withFile } from "../archive/write/tree";
import { ArchiverError, isDamage } from "../core/errors";
import { Job } from "../engine/job";
import { hasSameContent } from "../files/identity";
import { changedByAnother, type WriterLock } from "../files/lock";
import { OutputFile } from "../files/output";
import { SharedPrivacy } from "../files/permissions";
import { RangeSource, using } from "../files/source";
import { Spool } from "../files/spool";
import { syncDirectory } from "../files/sync";
import type { Content } from "../format/hcza/entry";
import { contentKey, isFileEntry } from "../format/hcza/entry";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { snapshotTree } from "../trees/snapshot-tree";
import { type PackSettings, writeFirstSnapshot, writeNextSnapshot } from "./write-snapshot";

interface Rewriting {
  job: Job;
  output: OutputFile;
  spool: Spool;
  settings: PackSettings;
  /** What the contents of the snapshot before have become, by their old keys. */
  moved: Map<number, Content>;
}

/** Keeps the snapshots from the number `first` on. */
export async function rewriteArchive(
  outer: Job,
  file: ArchiveFile,
  first: number,
  { best, fast, codebook }: PackSettings,
  lock: WriterLock,
): Promise<void> {
  const { disk } = outer;
  const { path, archive, snapshots } = file;
  const { fs, threads, signal, onProgress } = outer.options;
  const output = new OutputFile(disk, path);
  const spool = new Spool(disk, dirname(path));
  try {
    let moved = new Map<number, Content>();
    for (let number = first; number <= snapshots.length; number++) {
      const old = await archive.snapshot(number);
      // A job of its own, as these files are no part of the caller's report.
      await Job.run({ fs, threads, signal, onProgress }, true, async (job) => {
        const rewriting = { job, output, spool, settings: { best, fast, codebook }, moved };
        moved = await packAgain(rewriting, old, snapshots[number - 1].time, number === first);
      });
      spool.discard();
    }
    await putInPlace(outer, output, file, lock);
  } finally {
    spool.discard();
    output.discard();
  }
}

/** Puts a copy in its place. The lock goes by name, and so cannot hold off a writer that comes by another. */
export async function splitFromOtherNames(job: Job, file: ArchiveFile, lock: WriterLock): Promise<void> {
  const { source } = file.archive.contents;
  const output = new OutputFile(job.disk, file.path);
  try {
    await using(new RangeSource(source, 0, source.length), async (whole) => {
      for (let isLast = false; !isLast; await job.pause()) {
        const chunk = await whole.read();
        output.write(chunk.bytes);
        isLast = chunk.isLast;
      }
    });
    await putInPlace(job, output, file, lock);
  } finally {
    output.discard();
  }
  job.warn("HARD_LINK_SPLIT", file.path, "had other names (hard links), which keep the archive as it was");
}

async function putInPlace(
  { disk }: Job,
  output: OutputFile,
  { path, stats }: ArchiveFile,
  lock: WriterLock,
): Promise<void> {
  output.publish({ ...stats, modified: undefined }, true, () => {
    lock.check();
    if (!hasSameContent(stats, disk.stat(path))) throw changedByAnother(path);
  });
  await syncDirectory(disk, dirname(path));
}

/** Returns what the snapshot's contents have become. */
async function packAgain(
  rewriting: Rewriting,
  old: ArchiveReader,
  time: number,
  isFirst: boolean,
): Promise<Map<number, Content>> {
  const { job, output, spool, settings } = rewriting;
  const items = await snapshotTree(job, old, spool, rewriting.moved);
  const snapshot = { job, items, privacy: new SharedPrivacy(), settings, time };
  const store: Store = { append: (piece) => output.write(piece), commit: () => checkReadsBack(rewriting, items) };
  if (isFirst) await writeFirstSnapshot(snapshot, store);
  else await withArchive(job.disk, output.temporary, (file) => writeNextSnapshot(snapshot, file, store));
  const moved = new Map<number, Content>();
  for (const [place, { content }] of old.index.entries().entries())
    if (content) moved.set(contentKey(content), items[place].entry.content as Content);
  return moved;
}

/** The old archive may be the only copy of these files, so each is compared before that goes. */
async function checkReadsBack({ job, output }: Rewriting, items: Tree): Promise<void> {
  const failure = (cause?: unknown): ArchiverError =>
    new ArchiverError("IO", "is not rewritten, as the new one does not read back; check the disk", {
      path: output.path,
      cause,
    });
  await withArchive(job.disk, output.temporary, async ({ archive }) => {
    if (archive.index.paths.length !== items.length) throw failure();
    const stored = archive.index.entries().filter(isFileEntry);
    const contents = new Map(stored.map(({ content }) => [contentKey(content), content]));
    const fresh = items.filter(({ entry, kept }) => entry.content && !kept);
    const byKey = new Map(fresh.map((item) => [contentKey(item.entry.content as Content), item]));
    for (const [number, [key, item]] of [...byKey].sort(([first], [second]) => first - second).entries()) {
      job.progress("verifying", number / byKey.size);
      const content = contents.get(key);
      if (!content || !(await withFile(item.open(), (file) => holdsContent(job, archive, content, file))))
        throw failure();
    }
  }).catch((error: unknown) => {
    throw isDamage(error) ? failure(error) : error;
  });
}
