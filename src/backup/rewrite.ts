// Packs an archive's later snapshots anew, one after the other, into a file that then takes its place. Nothing is
// copied as it is stored: a file that is dropped may live on in the codebook's words and passages, or as a base.

import { dirname } from "node:path";
import { holdsContent } from "../archive/history/sameness";
import type { ArchiveReader } from "../archive/read/reader";
import type { Store } from "../archive/write/packing";
import { type Tree, withFile } from "../archive/write/tree";
import { isDamage } from "../core/errors";
import { Job } from "../engine/job";
import type { WriterLock } from "../files/lock";
import { SharedPrivacy } from "../files/permissions";
import { RangeSource, using } from "../files/source";
import { Spool } from "../files/spool";
import type { Content } from "../format/hcza/entry";
import { contentKey, isFileEntry } from "../format/hcza/entry";
import type { Identity } from "../format/hcza/history";
import { Draft } from "../store/draft";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { snapshotTree } from "../trees/snapshot-tree";
import { doesNotReadBack, warnOfSplit } from "./copy";
import { type NewSnapshot, type PackSettings, writeFirstSnapshot, writeNextSnapshot } from "./write-snapshot";

interface Rewriting {
  job: Job;
  draft: Draft;
  spool: Spool;
  settings: PackSettings;
  /** What the contents of the snapshots before have become, by their old keys. */
  moved: Map<number, Content>;
}

/** Keeps the snapshots from the number `first` on. */
export async function rewriteArchive(
  outer: Job,
  file: ArchiveFile,
  first: number,
  { best, fast, codebook, parity = file.archive.index.history().parity }: PackSettings,
  lock: WriterLock,
): Promise<void> {
  const { disk } = outer;
  const { path, archive, snapshots } = file;
  const { fs, threads, signal, onProgress } = outer.options;
  const draft = new Draft(disk, path);
  const spool = new Spool(disk, dirname(path));
  try {
    const moved = new Map<number, Content>();
    for (let number = first; number <= snapshots.length; number++) {
      const old = await archive.snapshot(number);
      // A job of its own, as these files are no part of the caller's report.
      await Job.run({ fs, threads, signal, onProgress }, true, async (job) => {
        const rewriting = { job, draft, spool, settings: { best, fast, codebook, parity }, moved };
        await packAgain(rewriting, old, snapshots[number - 1], number === first);
      });
      spool.discard();
    }
    await draft.replace(file, lock);
  } finally {
    spool.discard();
    draft.output.discard();
  }
}

/** Puts a copy in its place. The lock goes by name, and so cannot hold off a writer that comes by another. */
export async function splitFromOtherNames(job: Job, file: ArchiveFile, lock: WriterLock): Promise<void> {
  const { source } = file.archive.contents;
  const draft = new Draft(job.disk, file.path);
  try {
    await using(new RangeSource(source, 0, source.length), async (whole) => {
      for (let isLast = false; !isLast; await job.pause()) {
        const chunk = await whole.read();
        draft.append(chunk.bytes);
        isLast = chunk.isLast;
      }
    });
    await draft.replace(file, lock);
  } finally {
    draft.output.discard();
  }
  warnOfSplit(job, file.path);
}

async function packAgain(
  rewriting: Rewriting,
  old: ArchiveReader,
  identity: Identity,
  isFirst: boolean,
): Promise<void> {
  const { job, draft, spool, settings, moved } = rewriting;
  const items = await snapshotTree(job, old, spool, moved);
  const snapshot = { job, items, privacy: new SharedPrivacy(), settings, identity };
  const store: Store = {
    append: draft.append,
    readBack: draft.readBack,
    commit: () => checkReadsBack(rewriting, items),
  };
  if (isFirst) await writeFirstSnapshot(snapshot, store);
  else await appendToDraft(snapshot, draft, store);
  for (const [place, { content }] of old.index.entries().entries())
    if (content) moved.set(contentKey(content), items[place].entry.content as Content);
}

export function appendToDraft(snapshot: NewSnapshot, draft: Draft, store: Store = draft): Promise<void> {
  return withArchive(snapshot.job.disk, draft.output.temporary, (file) => {
    draft.position = file.archive.layout.length;
    return writeNextSnapshot(snapshot, file, store);
  });
}

/** The old archive may be the only copy of these files, so each is compared before that goes. */
async function checkReadsBack({ job, draft: { output } }: Rewriting, items: Tree): Promise<void> {
  const failure = (cause?: unknown): Error => doesNotReadBack(output.path, cause);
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
