// From a scanned folder to the bytes of its archive: the codebook, the members, the index.

import { formatId } from "../../codebook/file";
import { NativeBook } from "../../codebook/native-book";
import { checkLevel, type Level } from "../../codecs/level";
import { invalidArgument } from "../../core/errors";
import { parseBook, readCodebookFile } from "../../engine/codebook-files";
import { Codebooks } from "../../engine/codebooks";
import type { Job } from "../../engine/job";
import { Scheduler } from "../../engine/threads/scheduler";
import type { Write, WriteOptions } from "../../engine/types";
import type { SharedPrivacy } from "../../files/permissions";
import type { IndexEntry } from "../../format/hcza/entry";
import { ARCHIVE_VERSION } from "../../format/hcza/layout";
import { addDigests, type PackItem } from "../../trees/scan";
import { learnParts } from "./learn";
import { distinctFiles, MemberPacker, type Packing } from "./member-packer";
import { type PlannedFile, planFiles } from "./plan";
import { ArchiveWriter } from "./writer";

export interface PackSettings extends WriteOptions, Level {
  codebook?: string;
}

/** `time` is that of its one snapshot, in seconds since 1970. */
export async function writeArchive(
  job: Job,
  items: PackItem[],
  options: PackSettings,
  privacy: SharedPrivacy,
  sink: Write,
  time = 0,
): Promise<{ codebookId: string; entries: IndexEntry[] }> {
  const { codebook } = options;
  const level = checkLevel(options);
  const given = codebook === undefined ? undefined : givenCodebook(job, codebook, privacy);
  await addDigests(
    job,
    items.filter(({ entry }) => entry.type === "file"),
  );
  const plan = await planFiles(job, distinctFiles(items), given);
  const file = { ...(given?.file ?? (await learnParts(job, plan, level))), version: ARCHIVE_VERSION };
  const book = NativeBook.of(file);
  if (book.partCount === 1) book.part(0);
  const writer = await ArchiveWriter.start(sink, file);
  const packing = {
    ...{ job, writer, privacy, level },
    warnsOfMissingTokens: codebook !== undefined,
    goesToStream: options.write !== undefined,
  };
  const entries = await storeMembers(packing, book, items, plan, codebook);
  await writer.end(entries, time, level.best);
  job.addBytes(0, writer.length - job.totals.bytesOut);
  return { codebookId: formatId(book.id), entries };
}

export function storeMembers(
  packing: Omit<Packing, "scheduler" | "codebooks">,
  book: NativeBook,
  items: PackItem[],
  plan: PlannedFile[],
  bookPath?: string,
): Promise<IndexEntry[]> {
  const codebooks = new Codebooks(packing.job.disk, bookPath, book);
  return Scheduler.with(packing.job, (scheduler) =>
    new MemberPacker({ ...packing, scheduler, codebooks }, items, plan).pack(),
  );
}

function givenCodebook({ disk }: Job, path: string, privacy: SharedPrivacy): NativeBook {
  const { bytes, stats } = readCodebookFile(disk, path);
  const book = parseBook(disk, path, bytes);
  privacy.addFile(stats);
  if (book instanceof NativeBook) return book;
  throw invalidArgument("is a text codebook, which an archive cannot use; leave it out to have one built", path);
}
