// Compresses or restores one file, under the rules for existing outputs and for `--rm`.

import { ArchiverError } from "../../core/errors";
import { isUnchanged } from "../../files/identity";
import { about, outputAppeared, outputExists } from "../../files/io-errors";
import { OutputFile } from "../../files/output";
import { type Attributes, modeToCreate, restrictMode } from "../../files/permissions";
import { sourceChanged } from "../../files/removal";
import { FileSource, RangeSource, type Source, using } from "../../files/source";
import type { Stats } from "../../files/stats";
import { checkContentSize } from "../../format/archive-entry";
import type { Converter } from "../../format/converter";
import { HczEncoder } from "../../format/hcz-encoder";
import { LegacyEncoder } from "../../format/legacy/converters";
import { FilterMaker } from "../../format/search-filter";
import { CODEBOOK_HEAD_BYTES, isCodebook } from "../shelf";
import type { Write } from "../types";
import { decoderFor, encoderFor, formatOf } from "./converters";
import { type Pumped, pump } from "./pump";
import { compareCompressed, decodesTo } from "./sameness";
import type { Outcome, Task, Workshop } from "./task";

/** What comes out of a pipe may be anyone's secret. */
const STREAM_ATTRIBUTES: Attributes = { mode: 0o600 };

export function convertInto(workshop: Workshop, task: Task, source: Source, sink: Write): Promise<Outcome> {
  if (source instanceof RangeSource) source.rewind();
  return (workshop.order.action === "compress" ? encodeInto : decodeInto)(workshop, task, source, sink);
}

/** Nothing is sent past the size that an archive's index states. */
async function decodeInto(workshop: Workshop, { member }: Task, source: Source, sink: Write): Promise<Outcome> {
  const statedSize = member?.content.size ?? Number.POSITIVE_INFINITY;
  let size = 0;
  const pumped = await pump(
    workshop,
    source,
    (head) => decoderFor(head, workshop.shelf),
    (piece) => {
      size += piece.length;
      return size > statedSize ? undefined : sink(piece);
    },
  );
  if (member) checkContentSize(member.content, size);
  return outcomeOf(pumped);
}

/** Nothing more is sent once a token is missing where that is not allowed. */
async function encodeInto(workshop: Workshop, task: Task, source: Source, sink: Write): Promise<Outcome> {
  const { order, shelf } = workshop;
  const encoder = encoderFor(order, shelf);
  const filterMaker = order.makesFilters ? new FilterMaker() : undefined;
  const isRefused = (): boolean =>
    Boolean(encoder.missing?.count) && (order.strict === true || encoder instanceof LegacyEncoder);
  const outcome = outcomeOf(
    await pump(
      workshop,
      source,
      () => encoder,
      (piece) => (isRefused() ? undefined : sink(piece)),
      (bytes) => filterMaker?.add(bytes),
    ),
  );
  if (filterMaker) outcome.filterBits = filterMaker.bits;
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

export async function convertToFile(workshop: Workshop, task: Task, source: Source, path: string): Promise<Outcome> {
  const { disk, order } = workshop;
  const existing = task.expectsFreeName ? undefined : about(path, () => disk.lstat(path));
  if (existing) {
    const upToDate = await checkExisting(workshop, task, source, path, existing);
    if (upToDate) return planRemoval(workshop, task, source, path, upToDate);
  }
  const attributes = source instanceof FileSource ? source.stats : (task.member?.attributes ?? STREAM_ATTRIBUTES);
  const output = new OutputFile(disk, path, modeToCreate(attributes, order.umask));
  try {
    const outcome = await convertInto(workshop, task, source, (piece) => output.write(piece));
    if (outcome.status === "failed") return outcome;
    if (order.removesSources && source instanceof FileSource) await verifyOutput(workshop, task, source, output);
    if (output.tryPublish(attributes, existing !== undefined))
      return planRemoval(workshop, task, source, path, outcome);
  } finally {
    output.discard();
  }
  // Something took the name meanwhile: most likely another run, with the same result.
  if (source instanceof RangeSource && disk.lstat(path))
    return convertToFile(workshop, { ...task, expectsFreeName: false }, source, path);
  throw outputAppeared(path);
}

/** An outcome if the output is up to date; undefined if it may be replaced. */
async function checkExisting(
  workshop: Workshop,
  task: Task,
  source: Source,
  path: string,
  existing: Stats,
): Promise<Outcome | undefined> {
  const { disk, order, shelf } = workshop;
  if (existing.kind === "directory")
    throw new ArchiverError("OUTPUT_EXISTS", "is a folder, in the way of a file; move it", { path });
  if (order.force && shelf.holds({ path, stats: existing })) {
    throw new ArchiverError(
      "OUTPUT_EXISTS",
      "is a codebook or archive in use, and is never replaced; write elsewhere with -o",
      { path },
    );
  }
  if (order.force) return undefined;
  if (existing.kind !== "file")
    throw outputExists(path, existing.kind === "symlink" ? "as a symbolic link" : "as a special file");
  if (!(source instanceof RangeSource)) throw outputExists(path, "(and a pipe cannot be compared with it)");

  return using(
    about(path, () => FileSource.open(disk, path)),
    async (output) => {
      if (order.action === "compress" && source instanceof FileSource)
        return checkCompressed(workshop, task, source, output, path);
      const decoded = await decodesTo(workshop, source, output);
      if (decoded) return { ...outcomeOf(decoded), status: "up-to-date" };
      throw outputExists(path);
    },
  );
}

async function checkCompressed(
  workshop: Workshop,
  task: Task,
  source: FileSource,
  output: FileSource,
  path: string,
): Promise<Outcome | undefined> {
  const encoder: Converter = encoderFor(workshop.order, workshop.shelf);
  const relation = await compareCompressed(workshop, output, source, encoder);
  if (relation === "different") throw outputExists(path);
  if (relation === "same content") return undefined;
  if (workshop.order.strict) {
    const trial = await convertInto(workshop, task, source, () => {});
    if (trial.status === "failed") return trial;
  }
  about(path, () => restrictMode(workshop.disk, output, path, source.stats));
  return { status: "up-to-date", bytesIn: source.stats.size, bytesOut: output.stats.size, ...formatOf(encoder) };
}

/** Reads back what was written, before it has its name and long before the source goes. */
async function verifyOutput(workshop: Workshop, task: Task, source: FileSource, output: OutputFile): Promise<void> {
  const { disk, order } = workshop;
  const isSame = await using(
    about(output.path, () => FileSource.open(disk, output.temporary)),
    (written) =>
      order.action === "compress" ? decodesTo(workshop, written, source) : decodesTo(workshop, source, written),
  );
  if (isSame) return;
  if (!isUnchanged(source.stats, disk.fstat(source.fd))) throw sourceChanged(task.path);
  throw new ArchiverError("IO", "does not read back as it was written, so its source is kept; check the disk", {
    path: output.path,
  });
}

function planRemoval({ disk, order }: Workshop, task: Task, source: Source, output: string, outcome: Outcome): Outcome {
  if (!order.removesSources || outcome.status === "failed") return outcome;
  if (!(source instanceof FileSource) || (task.origin === "named" && disk.lstat(task.path)?.kind === "symlink")) {
    return { ...outcome, keptBecause: "it is a link or a pipe" };
  }
  if (isCodebook(source.readAt(0, CODEBOOK_HEAD_BYTES)))
    return { ...outcome, keptBecause: "it is a codebook, which other files may need" };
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
