import { basename, dirname, resolve } from "node:path";
import { formatId } from "../codebook/file";
import { WordBook } from "../codebook/word-book";
import { ArchiverError, invalidArgument, throwIfAborted } from "../core/errors";
import { printable } from "../core/text";
import { expandOperand } from "../files/expansion";
import { outputExists } from "../files/io-errors";
import { OutputFile } from "../files/output";
import { SharedPrivacy } from "../files/permissions";
import { existingAt } from "../files/replacing";
import { clearAbandoned } from "../files/temporary";
import { ARCHIVE_SIGNATURE, encodeArchiveEnd } from "../format/archive";
import { FilterRun } from "../format/search-filter";
import { Job } from "./job";
import { resultOf } from "./outcomes";
import { digestOf, type PackItem, scanFolder } from "./pack-scan";
import { parseBook, readCodebookFile, Shelf } from "./shelf";
import type { Order, Task } from "./tasks/task";
import { Runner } from "./threads/runner";
import { train } from "./train";
import type { JobOptions, OutputReport, Write, WriteOptions } from "./types";

/** Less than this is decoded so quickly that search filters would not earn their space. */
const MIN_FILTERED_BYTES = 8 << 20;

export interface PackOptions extends JobOptions, WriteOptions {
  /** The archive's path. Default: the folder's name plus `.hcza`, in the current folder. */
  output?: string;
  /** The path of a codebook to use. By default one is built from the folder. */
  codebook?: string;
  /** Work longer, and leave out the filters that speed up a search, for the smallest archive. */
  best?: boolean;
}

/** Writes one self-contained archive of a folder. */
export function packDirectory(folder: string, options: PackOptions = {}): Promise<OutputReport> {
  return Job.run(options, true, async (job) => {
    if (typeof folder !== "string") throw invalidArgument("the folder to pack must be a string");
    const { disk } = job;
    const [directory, ...others] = await expandOperand(disk, folder);
    if (others.length > 0) throw invalidArgument("matches several names, and --pack takes one folder", folder);
    const { write, force } = options;
    const path = write ? "-" : (options.output ?? `${basename(resolve(directory)) || "root"}.hcza`);
    const inUse = options.codebook === undefined ? undefined : new Shelf(disk, options.codebook);
    const existing = write ? undefined : existingAt(disk, path, inUse)?.stats;
    if (existing?.kind === "symlink" && !force) throw outputExists(path, "as a symbolic link");
    if (!write) clearAbandoned(disk, dirname(path));

    const privacy = new SharedPrivacy();
    const items = await scanFolder(job, directory, existing && { path, stats: existing }, privacy);
    if (write) {
      const codebookId = await writeArchive(job, items, options, privacy, write);
      return { ...job.finish(), output: { path, codebookId, upToDate: false } };
    }
    const output = new OutputFile(disk, path);
    try {
      const codebookId = await writeArchive(job, items, options, privacy, (piece) => output.write(piece));
      const upToDate =
        existing?.kind === "file" && (await digestOf(job, path)) === (await digestOf(job, output.temporary));
      if (!upToDate && existing && !force) throw outputExists(path);
      if (!upToDate && existing && job.totals.failed > 0) {
        throw new ArchiverError(
          "OUTPUT_EXISTS",
          "is not replaced, as some files could not be packed; mend those, or choose another -o",
          { path },
        );
      }
      if (!upToDate) output.publish(privacy.attributes, existing !== undefined);
      return { ...job.finish(), output: { path, codebookId, upToDate } };
    } finally {
      output.discard();
    }
  });
}

async function codebookFor(
  job: Job,
  tasks: Task[],
  { codebook, best }: PackOptions,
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

/** Returns the codebook's id. */
async function writeArchive(
  job: Job,
  items: PackItem[],
  options: PackOptions,
  privacy: SharedPrivacy,
  sink: Write,
): Promise<string> {
  const stored = items.filter(({ entry, sameAs }) => entry.type === "file" && !sameAs);
  const tasks = stored.map(({ path, size }): Task => ({ path, origin: "walk", size }));
  const { bytes, book } = await codebookFor(job, tasks, options, privacy);
  let length = 0;
  let writeFailure: { error: unknown } | undefined;
  const write = async (piece: Uint8Array): Promise<void> => {
    try {
      length += piece.length;
      await sink(piece);
    } catch (error) {
      writeFailure = { error };
      throw error;
    }
  };
  await write(Buffer.concat([ARCHIVE_SIGNATURE, bytes]));

  const makesFilters = !options.best && stored.reduce((sum, { size }) => sum + size, 0) >= MIN_FILTERED_BYTES;
  const order: Order = { action: "compress", method: { best: options.best }, packs: true, makesFilters };
  const filterRun = new FilterRun();
  let offset = length;
  let turn = 0;
  await Runner.with(job, (runner) =>
    runner.run({
      phase: "packing",
      tasks,
      order,
      shelf: new Shelf(job.disk, options.codebook, book),
      write,
      onOutcome: async (task, outcome) => {
        const { entry } = stored[turn++];
        // With its own codebook, only what was never training data can have missing tokens.
        const result = resultOf(
          job,
          task,
          options.codebook === undefined ? { ...outcome, missing: undefined } : outcome,
        );
        if (writeFailure) throw writeFailure.error;
        // What has been written of a large member cannot be taken back.
        if (result.error && length > offset) throw result.error;
        const storedSize = length - offset;
        const filter = outcome.filterBits && filterRun.add(outcome.filterBits, storedSize, turn === stored.length);
        if (filter) await write(filter);
        if (!result.error)
          entry.content = { offset, storedSize, size: outcome.bytesIn ?? 0, filterLength: filter?.length ?? 0 };
        offset = length;
        job.record({ ...result, type: "file" });
      },
    }),
  );
  const entries = items.filter((item) => finishEntry(job, item)).map(({ entry }) => entry);
  await write(encodeArchiveEnd({ entries, codebookId: book.id, codebookLength: bytes.length }, options.best ?? false));
  job.addBytes(0, length - job.totals.bytesOut);
  return formatId(book.id);
}

/** Records the entries that had no task of their own. False for one that is left out. */
function finishEntry(job: Job, { path, entry, sameAs }: PackItem): boolean {
  if (entry.type === "file" && !sameAs) return entry.content !== undefined;
  entry.content = sameAs?.entry.content;
  if (sameAs && !entry.content) {
    job.fail(
      path,
      new ArchiverError("IO", `is not packed, as it is the same as ${printable(sameAs.path)}, which failed`),
    );
    return false;
  }
  if (entry.path !== "") job.record({ path, type: entry.type, status: "done", bytesIn: entry.content?.size });
  return true;
}
