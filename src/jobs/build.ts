import { dirname } from "node:path";
import { formatId, hasCodebookMagic, MAX_CODEBOOK_BYTES, statedId } from "../codebook/file";
import { mendedCopy } from "../codebook/parted-file";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { CODEBOOK_HEAD_BYTES, isCodebook, keptPath, readCodebookFile } from "../engine/codebook-files";
import { codebooksFor, DEFAULT_CODEBOOK } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import { gatherInputs } from "../engine/inputs";
import type { Job, ResultFields } from "../engine/job";
import { train } from "../engine/train";
import type { OutputReport, ReadOptions, Write } from "../engine/types";
import { isSameFile } from "../files/identity";
import { about, outputExists } from "../files/io-errors";
import { writeDurably } from "../files/output";
import { type Attributes, restrictMode, SharedPrivacy } from "../files/permissions";
import { existingAt, filesAt, sourceNeverReplaced } from "../files/replacing";
import { FileSource, using } from "../files/source";
import { clearAbandoned } from "../files/temporary";
import { legacyId } from "../format/legacy/book";
import { previewBuilding } from "../loose/dry-run";
import { lessonsOf } from "../loose/lessons";
import { runJob } from "./run";

const NOTHING_LEARNED =
  "the codebook has no words, as there was no text to learn from; check the path and the patterns, and build it again";

export interface BuildOptions extends ReadOptions {
  /** The codebook of the `.hcz` files that are learned from. Default: the one at `output`. */
  codebook?: string;
  /** The new codebook's path. Default `"HuffmanCodebook"`. */
  output?: string;
  /** Learn for longer, for output a few percent smaller. */
  best?: boolean;
  /** Learn less, for larger output. */
  fast?: boolean;
  /** Write a text codebook that fileCompressor can use. */
  legacy?: boolean;
  /** Replace a file that is no codebook. */
  force?: boolean;
  /** Send the codebook here, and write no file. */
  write?: Write;
}

/** Builds one codebook. A different one that has its name is kept as `<name>.<id>`. */
export function buildCodebook(paths: string | readonly string[], given: BuildOptions = {}): Promise<OutputReport> {
  return runJob("buildCodebook", given, async (job, options) => {
    const { write } = options;
    const path = write ? "-" : (options.output ?? DEFAULT_CODEBOOK);
    const replacesCodebook = !write && (await checkOutput(job, path, options.force));
    const privacy = new SharedPrivacy();
    const sourceless: Input[] = [];
    const inputs = await gatherInputs(job, paths, {
      wants: "plain",
      onDirectory: (stats) => privacy.addDirectory(stats),
      onSourceless: (input) => sourceless.push(input),
    });
    if (!write && !replacesCodebook) checkIsNoSource(job, path, [...inputs, ...sourceless]);
    const codebook = options.codebook ?? (write ? undefined : path);
    const codebooks = codebooksFor(job.disk, job.operands, { ...options, codebook });
    const lessons = lessonsOf(job, inputs, sourceless, codebooks);
    if (options.dryRun) {
      await previewBuilding(job, lessons);
      return { ...job.finish(), output: { path, codebookId: "", upToDate: false } };
    }
    if (replacesCodebook && lessons.length > 0) checkNothingFailed(job, path);
    const { best, fast, legacy } = options;
    const onResult = (result: ResultFields): void => job.record(result);
    const bytes = await train(job, lessons, { best, fast, legacy, privacy, codebooks, onResult });
    const isAllUnread = job.totals.failed > 0 || (sourceless.length > 0 && lessons.length === 0 && !replacesCodebook);
    if (job.totals.files === 0 && isAllUnread) {
      throw new ArchiverError("NOT_FOUND", "is not written, as none of the input could be read", { path });
    }
    await write?.(bytes);
    const upToDate = !write && (await saveCodebook(job, path, bytes, privacy.attributes, options.force));
    if (job.totals.bytesIn === 0) job.warn("NO_FILES", write ? undefined : path, NOTHING_LEARNED);
    job.addBytes(0, bytes.length);
    return { ...job.finish(), output: { path, codebookId: formatId(idOf(bytes)), upToDate } };
  });
}

function checkNothingFailed({ totals }: Job, path: string): void {
  if (totals.failed === 0) return;
  const reason = "is not replaced, as some of the input could not be read; put that right, or choose another -o";
  throw new ArchiverError("OUTPUT_EXISTS", reason, { path });
}

function checkIsNoSource({ disk }: Job, path: string, inputs: Input[]): void {
  const stats = disk.lstat(path);
  if (!stats?.size) return;
  const files = inputs.flatMap((input) => filesAt(disk, input.path));
  if (files.some((file) => isSameFile(disk, file, { path, stats }))) throw sourceNeverReplaced(path);
}

function idOf(bytes: Uint8Array): number {
  const mended = mendedCopy(bytes) ?? bytes;
  return hasCodebookMagic(mended) ? statedId(mended) : legacyId(bytes);
}

/** Whether a codebook, whole or damaged, has this name. Throws if something else may not be replaced. */
async function checkOutput({ disk }: Job, path: string, force = false): Promise<boolean> {
  const existing = existingAt(disk, path)?.stats;
  if (!existing) return false;
  if (existing.kind === "symlink" && !force) throw outputExists(path, "as a symbolic link");
  const holdsCodebook =
    disk.stat(path)?.kind === "file" &&
    (await using(
      about(path, () => FileSource.open(disk, path, true)),
      (file) => {
        if (file.length > MAX_CODEBOOK_BYTES) return false;
        return isCodebook(file.readAt(0, CODEBOOK_HEAD_BYTES)) || mendedCopy(file.readAt(0, file.length)) !== undefined;
      },
    ));
  if (!holdsCodebook && !force) throw outputExists(path, "and is not a codebook");
  return holdsCodebook;
}

/** Returns true if the very same codebook was there already. */
async function saveCodebook(
  job: Job,
  path: string,
  bytes: Buffer,
  attributes: Attributes,
  force?: boolean,
): Promise<boolean> {
  const { disk } = job;
  clearAbandoned(disk, dirname(path));
  // Checked again, as training takes long enough for another run to have written one.
  const old = (await checkOutput(job, path, force)) ? readCodebookFile(disk, path) : undefined;
  if (old?.bytes.equals(bytes)) {
    await using(FileSource.open(disk, path, true), (file) => restrictMode(disk, file, path, attributes));
    return true;
  }
  if (old) {
    checkNothingFailed(job, path);
    if (job.totals.bytesIn === 0)
      throw new ArchiverError(
        "NOT_FOUND",
        "is not replaced, as nothing was found to learn from; check the path and the patterns",
        { path },
      );
    const kept = keptPath(path, idOf(old.bytes));
    const isTaken = about(kept, () => disk.lstat(kept)) !== undefined;
    if (isTaken && !readCodebookFile(disk, kept).bytes.equals(old.bytes)) {
      throw new ArchiverError(
        "OUTPUT_EXISTS",
        `is in the way of keeping the old ${printable(path)}; move one of them`,
        { path: kept },
      );
    }
    if (!isTaken) await writeDurably(disk, kept, old.bytes, old.stats, false);
    const canRecode = [old.bytes, bytes].every((each) => hasCodebookMagic(mendedCopy(each) ?? each));
    const advice = canRecode ? "; --recode moves them to the new one" : "";
    job.warn(
      "CODEBOOK_KEPT",
      path,
      `the codebook that had this name is kept as ${printable(kept)}, for the files compressed with it${advice}`,
    );
  }
  await writeDurably(disk, path, bytes, attributes, disk.lstat(path) !== undefined);
  return false;
}
