// Compresses or restores one file, under the rules for existing outputs and for `--rm`.

import { ArchiverError } from "../../core/errors";
import { startDigest } from "../../files/digest";
import { isUnchanged } from "../../files/identity";
import { about, outputAppeared, outputExists, writtenByThisRun } from "../../files/io-errors";
import { OutputFile } from "../../files/output";
import { type Attributes, modeToCreate, restrictMode } from "../../files/permissions";
import { sourceChanged } from "../../files/removal";
import { checkReplaceable } from "../../files/replacing";
import { FileSource, RangeSource, type Source, using } from "../../files/source";
import type { Stats } from "../../files/stats";
import type { Converter } from "../../format/converter";
import { HczEncoder } from "../../format/hcz/encoder";
import { checkContentSize } from "../../format/hcza/entry";
import { hasArchiveMagic } from "../../format/hcza/layout";
import { FilterMaker } from "../../format/hcza/search-filter";
import { LegacyEncoder } from "../../format/legacy/converters";
import { CODEBOOK_HEAD_BYTES, isCodebook } from "../codebooks";
import { isArchiveName } from "../names";
import type { Write } from "../types";
import { decoderFor, encoderFor, formatOf } from "./converters";
import { type Pumped, pump } from "./pump";
import { compareCompressed, decodesTo, unlessUnreadable } from "./sameness";
import type { Outcome, Task, TaskContext } from "./task";

/** What comes out of a pipe may be anyone's secret. */
const STREAM_ATTRIBUTES: Attributes = { mode: 0o600 };

export function convertInto(context: TaskContext, task: Task, source: Source, sink: Write): Promise<Outcome> {
  if (source instanceof RangeSource) source.rewind();
  return (context.instructions.action === "compress" ? encodeInto : decodeInto)(context, task, source, sink);
}

/** Nothing is sent past the size that an archive's index states. */
async function decodeInto(context: TaskContext, { member }: Task, source: Source, sink: Write): Promise<Outcome> {
  const statedSize = member?.content.size ?? Number.POSITIVE_INFINITY;
  let size = 0;
  const pumped = await pump(
    context,
    source,
    (head) => decoderFor(head, context.codebooks),
    (piece) => {
      size += piece.length;
      return size > statedSize ? undefined : sink(piece);
    },
  );
  if (member) checkContentSize(member.content, size);
  return outcomeOf(pumped);
}

/** Nothing more is sent once a token is missing where that is not allowed. */
async function encodeInto(context: TaskContext, task: Task, source: Source, sink: Write): Promise<Outcome> {
  const { instructions, codebooks } = context;
  const encoder = encoderFor(instructions, codebooks);
  const filterMaker = instructions.makesFilters ? new FilterMaker() : undefined;
  const hash = task.wantsDigest ? await startDigest() : undefined;
  const isRefused = (): boolean =>
    Boolean(encoder.missing?.count) && (instructions.strict === true || encoder instanceof LegacyEncoder);
  const outcome = outcomeOf(
    await pump(
      context,
      source,
      () => encoder,
      (piece) => (isRefused() ? undefined : sink(piece)),
      (bytes) => {
        filterMaker?.add(bytes);
        hash?.update(bytes);
      },
    ),
  );
  if (filterMaker) outcome.filterBits = filterMaker.bits;
  if (hash) outcome.digest = hash.digest("base64");
  if (source instanceof FileSource) {
    const { mode, gid, modified } = source.stats;
    if (instructions.packs) outcome.attributes = { mode, gid, modified };
    if (source.hasChanged(outcome.bytesIn ?? 0)) outcome.hasChanged = true;
  }
  if (!isRefused()) return outcome;
  const reason = "is not compressed, as tokens are missing; rebuild the codebook with -b";
  return { status: "failed", missing: encoder.missing, error: { code: "MISSING_TOKENS", reason, path: task.path } };
}

function outcomeOf({ converter, bytesIn, bytesOut }: Pumped): Outcome {
  const { method, codebookId } = formatOf(converter);
  const missing = converter.missing?.count ? converter.missing : undefined;
  const bypassedBytes = converter instanceof HczEncoder ? converter.bypassedBytes : undefined;
  return { status: "done", bytesIn, bytesOut, method, codebookId, bypassedBytes, missing };
}

export async function convertToFile(context: TaskContext, task: Task, source: Source, path: string): Promise<Outcome> {
  const { disk, instructions, inOrder } = context;
  const existing = task.expectsFreeName && !task.rivalCount ? undefined : about(path, () => disk.lstat(path));
  const earlier = existing && task.rivalCount ? inOrder?.outputNames.earlierOutputAt(path, task.rivalCount) : undefined;
  if (existing && earlier !== undefined) {
    // Two archives may well hold the same file.
    const upToDate =
      earlier === path && (await checkExisting(context, task, source, path, existing, false).catch(unlessUnreadable));
    if (upToDate) return upToDate;
    throw writtenByThisRun(path, earlier);
  }
  if (existing) {
    const upToDate = await checkExisting(context, task, source, path, existing, instructions.force === true);
    if (upToDate) return planRemoval(context, task, source, path, upToDate);
  }
  const attributes = source instanceof FileSource ? source.stats : (task.member?.attributes ?? STREAM_ATTRIBUTES);
  const output = new OutputFile(disk, path, modeToCreate(attributes, instructions.umask));
  try {
    const outcome = await convertInto(context, task, source, (piece) => output.write(piece));
    if (outcome.status === "failed") return outcome;
    if (instructions.removesSources && source instanceof FileSource) await verifyOutput(context, task, source, output);
    if (output.tryPublish(attributes, existing !== undefined)) return planRemoval(context, task, source, path, outcome);
  } finally {
    output.discard();
  }
  // Something took the name meanwhile: most likely another run, with the same result.
  if (!(source instanceof RangeSource) || !disk.lstat(path)) throw outputAppeared(path);
  const unforced = { ...context, instructions: { ...instructions, force: false } };
  return convertToFile(unforced, { ...task, expectsFreeName: false }, source, path).catch((error: unknown) => {
    throw instructions.force && error instanceof ArchiverError && error.code === "OUTPUT_EXISTS"
      ? outputAppeared(path)
      : error;
  });
}

/** An outcome if the output is up to date; undefined if it may be replaced. */
async function checkExisting(
  context: TaskContext,
  task: Task,
  source: Source,
  path: string,
  existing: Stats,
  mayReplace: boolean,
): Promise<Outcome | undefined> {
  const { disk, instructions, codebooks } = context;
  checkReplaceable({ path, stats: existing }, mayReplace ? codebooks : undefined);
  if (mayReplace) return undefined;
  if (existing.kind === "symlink") throw outputExists(path, "as a symbolic link");
  if (!(source instanceof RangeSource)) throw outputExists(path, "(and a pipe cannot be compared with it)");

  return using(
    about(path, () => FileSource.open(disk, path)),
    async (output) => {
      if (instructions.action === "compress" && source instanceof FileSource)
        return checkCompressed(context, task, source, output, path);
      const decoded = await decodesTo(context, source, output);
      if (decoded) return { ...outcomeOf(decoded), status: "up-to-date" };
      throw outputExists(path);
    },
  );
}

async function checkCompressed(
  context: TaskContext,
  task: Task,
  source: FileSource,
  output: FileSource,
  path: string,
): Promise<Outcome | undefined> {
  const encoder: Converter = encoderFor(context.instructions, context.codebooks);
  const relation = await compareCompressed(context, output, source, encoder);
  if (relation === "different") throw outputExists(path);
  if (relation === "same content") return undefined;
  if (context.instructions.strict) {
    const trial = await convertInto(context, task, source, () => {});
    if (trial.status === "failed") return trial;
  }
  about(path, () => restrictMode(context.disk, output, path, source.stats));
  return { status: "up-to-date", bytesIn: source.stats.size, bytesOut: output.stats.size, ...formatOf(encoder) };
}

/** Reads back what was written, before it has its name and long before the source goes. */
async function verifyOutput(context: TaskContext, task: Task, source: FileSource, output: OutputFile): Promise<void> {
  const { disk, instructions } = context;
  const isSame = await using(
    about(output.path, () => FileSource.open(disk, output.temporary)),
    (written) =>
      instructions.action === "compress" ? decodesTo(context, written, source) : decodesTo(context, source, written),
  );
  if (isSame) return;
  if (!isUnchanged(source.stats, disk.fstat(source.fd))) throw sourceChanged(task.path);
  throw new ArchiverError("IO", "does not read back as it was written, so its source is kept; check the disk", {
    path: output.path,
  });
}

function planRemoval(
  { disk, instructions }: TaskContext,
  task: Task,
  source: Source,
  output: string,
  outcome: Outcome,
): Outcome {
  if (!instructions.removesSources || outcome.status === "failed") return outcome;
  if (!(source instanceof FileSource) || (task.origin === "named" && disk.lstat(task.path)?.kind === "symlink")) {
    return { ...outcome, keptBecause: "it is a link or a pipe" };
  }
  const head = source.readAt(0, CODEBOOK_HEAD_BYTES);
  if (isCodebook(head)) return { ...outcome, keptBecause: "it is a codebook, which other files may need" };
  if (hasArchiveMagic(head) || isArchiveName(task.path)) return { ...outcome, keptBecause: "it is an archive" };
  const written = disk.lstat(output);
  if (!written) return { ...outcome, keptBecause: "its output has been removed by something else" };
  return {
    ...outcome,
    removal: {
      source: task.path,
      sourceStats: source.stats,
      output,
      outputStats: written,
    },
  };
}
