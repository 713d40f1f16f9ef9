// From a scanned folder to the bytes of its archive: the codebook, the members, the index.

import { formatId } from "../codebook/file";
import { WordBook } from "../codebook/word-book";
import { invalidArgument, throwIfAborted } from "../core/errors";
import { parseBook, readCodebookFile } from "../engine/codebook-files";
import { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import type { Task } from "../engine/tasks/task";
import { Scheduler } from "../engine/threads/scheduler";
import { train } from "../engine/train";
import type { Write, WriteOptions } from "../engine/types";
import type { SharedPrivacy } from "../files/permissions";
import type { IndexEntry } from "../format/hcza/entry";
import { distinctFiles, MemberPacker, taskFor } from "./member-packer";
import type { PackItem } from "./scan";
import { ArchiveWriter } from "./writer";

export interface PackSettings extends WriteOptions {
  codebook?: string;
  best?: boolean;
}

export async function writeArchive(
  job: Job,
  items: PackItem[],
  options: PackSettings,
  privacy: SharedPrivacy,
  sink: Write,
): Promise<{ codebookId: string; entries: IndexEntry[] }> {
  const { best: isBest = false, codebook } = options;
  const { bytes, book } = await codebookFor(job, distinctFiles(items).map(taskFor), options, privacy);
  const writer = await ArchiveWriter.start(sink, bytes, book.id);
  const packing = {
    ...{ job, writer, privacy, isBest },
    codebooks: new Codebooks(job.disk, codebook, book),
    warnsOfMissingTokens: codebook !== undefined,
    goesToStream: options.write !== undefined,
  };
  const entries = await Scheduler.with(job, (scheduler) => new MemberPacker({ ...packing, scheduler }, items).pack());
  await writer.end(entries, isBest);
  job.addBytes(0, writer.length - job.totals.bytesOut);
  return { codebookId: formatId(book.id), entries };
}

async function codebookFor(
  job: Job,
  tasks: Task[],
  { codebook, best }: PackSettings,
  privacy: SharedPrivacy,
): Promise<{ bytes: Buffer; book: WordBook }> {
  if (codebook === undefined) {
    // A file that cannot be read is reported when it is packed.
    const bytes = await train(job, tasks, {
      best,
      isForArchive: true,
      onFailure: () => throwIfAborted(job.options.signal),
    });
    return { bytes, book: WordBook.load(bytes) };
  }
  const { bytes, stats } = readCodebookFile(job.disk, codebook);
  const book = parseBook(codebook, bytes);
  privacy.addFile(stats);
  if (book instanceof WordBook) return { bytes, book };
  throw invalidArgument("is a text codebook, which an archive cannot use; leave it out to have one built", codebook);
}
