// Writes one task's output, under the rules for existing files and for `--rm`.

import { ArchiverError } from "../core/errors";
import { CODEBOOK_HEAD_BYTES, isCodebook } from "../engine/codebook-files";
import { isArchiveName } from "../engine/names";
import type { CompressInstructions, RestoreInstructions } from "../engine/tasks/instructions";
import type { Converted, Failed } from "../engine/tasks/outcome";
import { DEFERRED } from "../engine/tasks/outcome";
import type { Pumped } from "../engine/tasks/pump";
import type { Task, TaskContext } from "../engine/tasks/task";
import type { Write } from "../engine/types";
import { isUnchanged } from "../files/identity";
import { about, outputAppeared, outputExists, writtenByThisRun } from "../files/io-errors";
import { OutputFile } from "../files/output";
import type { Attributes } from "../files/permissions";
import { modeToCreate } from "../files/permissions";
import { sourceChanged } from "../files/removal";
import { checkReplaceable } from "../files/replacing";
import type { Source } from "../files/source";
import { FileSource, RewindableSource, using } from "../files/source";
import type { Stats } from "../files/stats";
import { hasArchiveMagic } from "../format/hcza/layout";
import { unlessUnreadable } from "./sameness";

type Context = TaskContext<CompressInstructions | RestoreInstructions>;

/** What differs between compressing a file and restoring one. */
export interface Conversion {
  into(sink: Write): Promise<Converted | Failed>;
  /** An outcome if `output` can stay; undefined if it may be replaced without force. Throws if it has other content. */
  compareWith(source: RewindableSource, output: FileSource, path: string): Promise<Converted | Failed | undefined>;
  /** With `--update`, in place of `compareWith` and of force: undefined if `output` is to be replaced. */
  keepUnlessStale?: Conversion["compareWith"];
  /** Undefined unless the two hold the same. */
  readsBack(source: FileSource, written: FileSource): Promise<Pumped | undefined>;
}

interface Writing {
  context: Context;
  task: Task;
  source: Source;
  conversion: Conversion;
  path: string;
}

/** What comes out of a pipe may be anyone's secret. */
const STREAM_ATTRIBUTES: Attributes = { mode: 0o600 };

export async function writeOutput(
  context: Context,
  task: Task,
  source: Source,
  conversion: Conversion,
): Promise<Converted | Failed> {
  const { disk, instructions, inOrder } = context;
  const path = task.output;
  if (path === undefined) {
    if (instructions.dryRun) return conversion.into(() => {});
    if (inOrder?.write) return conversion.into(inOrder.write);
    throw DEFERRED;
  }
  const writing = { context, task, source, conversion, path };
  const existing = task.expectsFreeName && !task.rivalCount ? undefined : about(path, () => disk.lstat(path));
  const earlier = existing && task.rivalCount ? inOrder?.outputNames.earlierOutputAt(path, task.rivalCount) : undefined;
  if (existing && earlier !== undefined) return keepEarlierOutput(writing, existing, earlier);
  const outcome = (await writeOver(writing, existing, true)) ?? (await meetNewcomer(writing));
  if (instructions.removesSources && outcome.kind === "converted") outcome.sourceFate = sourceFate(writing);
  return outcome;
}

/** Undefined if the name was free, and something took it meanwhile. */
async function writeOver(
  writing: Writing,
  existing: Stats | undefined,
  mayReplace: boolean,
): Promise<Converted | Failed | undefined> {
  const { context, source, conversion, path } = writing;
  const { action, umask, removesSources } = context.instructions;
  const kept = existing && (await checkExisting(writing, existing, mayReplace));
  if (kept) return kept;
  if (context.instructions.dryRun) return conversion.into(() => {});
  const attributes = source instanceof FileSource ? source.stats : STREAM_ATTRIBUTES;
  const output = new OutputFile(context.disk, path, modeToCreate(attributes, umask));
  try {
    const outcome = await conversion.into((piece) =>
      action === "restore" ? output.writeSparsely(piece) : output.write(piece),
    );
    if (outcome.kind === "failed") return outcome;
    output.endHoles();
    if (removesSources && source instanceof FileSource) await verifyOutput(writing, source, output);
    return output.tryPublish(attributes, existing !== undefined) ? outcome : undefined;
  } finally {
    output.discard();
  }
}

/** An outcome if the output is up to date; undefined if it may be replaced. Force and update count only with `mayReplace`. */
async function checkExisting(
  { context, source, conversion, path }: Writing,
  existing: Stats,
  mayReplace: boolean,
): Promise<Converted | Failed | undefined> {
  checkReplaceable(context.disk, { path, stats: existing }, context.instructions.inUse);
  const keepUnlessStale = mayReplace ? conversion.keepUnlessStale : undefined;
  const isComparable = existing.kind !== "symlink" && source instanceof RewindableSource;
  if (mayReplace && context.instructions.force && !(keepUnlessStale && isComparable)) return undefined;
  if (existing.kind === "symlink") throw outputExists(path, "as a symbolic link");
  if (!(source instanceof RewindableSource)) throw outputExists(path, "(and a pipe cannot be compared with it)");
  const output = about(path, () => FileSource.open(context.disk, path));
  return using(output, () => (keepUnlessStale ?? conversion.compareWith)(source, output, path));
}

/** The run has written this name already. That is no fault if two archives hold the same file. */
async function keepEarlierOutput(writing: Writing, existing: Stats, earlier: string): Promise<Converted | Failed> {
  const upToDate = earlier === writing.path && (await checkExisting(writing, existing, false).catch(unlessUnreadable));
  if (upToDate) return upToDate;
  throw writtenByThisRun(writing.path, earlier);
}

/** What took the name is most likely another run's output, with the same content. Force does not reach it. */
async function meetNewcomer(writing: Writing): Promise<Converted | Failed> {
  const { context, source, path } = writing;
  const newcomer = source instanceof RewindableSource ? about(path, () => context.disk.lstat(path)) : undefined;
  try {
    const outcome = newcomer && (await writeOver(writing, newcomer, false));
    if (outcome) return outcome;
  } catch (error) {
    if (!context.instructions.force || !(error instanceof ArchiverError) || error.code !== "OUTPUT_EXISTS") throw error;
  }
  throw outputAppeared(path);
}

/** Reads back what was written, before it has its name and long before the source goes. */
async function verifyOutput(
  { context: { disk }, task, conversion, path }: Writing,
  source: FileSource,
  output: OutputFile,
): Promise<void> {
  const written = about(path, () => FileSource.open(disk, output.temporary));
  if (await using(written, () => conversion.readsBack(source, written))) return;
  if (!isUnchanged(source.stats, disk.fstat(source.fd))) throw sourceChanged(task.path);
  throw new ArchiverError("IO", "does not read back as it was written, so its source is kept; check the disk", {
    path,
  });
}

function sourceFate({ context: { disk }, task, source, path }: Writing): Converted["sourceFate"] {
  if (!(source instanceof FileSource) || (task.origin === "named" && disk.lstat(task.path)?.kind === "symlink"))
    return { keptBecause: "it is a link or a pipe" };
  const head = source.readAt(0, CODEBOOK_HEAD_BYTES);
  if (isCodebook(head)) return { keptBecause: "it is a codebook, which other files may need" };
  if (hasArchiveMagic(head) || isArchiveName(task.path)) return { keptBecause: "it is an archive" };
  const outputStats = disk.lstat(path);
  if (!outputStats) return { keptBecause: "its output has been removed by something else" };
  return { source: task.path, sourceStats: source.stats, output: path, outputStats };
}
