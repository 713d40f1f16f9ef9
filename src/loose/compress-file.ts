// `-c`, for one file.

import { ArchiverError } from "../core/errors";
import { encodeInto, figuresOf } from "../engine/tasks/convert";
import { encoderFor } from "../engine/tasks/converters";
import type { CompressInstructions } from "../engine/tasks/instructions";
import type { Converted, Failed, Skipped } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import type { Write } from "../engine/types";
import { isSameFile } from "../files/identity";
import { about } from "../files/io-errors";
import { refreshAttributes } from "../files/output";
import { restrictMode } from "../files/permissions";
import type { Source } from "../files/source";
import { FileSource } from "../files/source";
import type { Converter } from "../format/converter";
import { LegacyEncoder } from "../format/legacy/converters";
import { compareCompressed, decodesTo } from "./sameness";
import { isStale, ownFormatOf } from "./staleness";
import { writeOutput } from "./write-output";

type Context = TaskContext<CompressInstructions>;

export async function compressFile(
  context: Context,
  task: Task,
  source: Source,
): Promise<Converted | Skipped | Failed> {
  const { disk, codebooks } = context;
  const file = source instanceof FileSource ? { path: task.path, stats: source.stats } : undefined;
  if (task.output !== undefined && codebooks.files.some((own) => isSameFile(disk, own, file)))
    return { kind: "skipped", skipReason: "codebook" };
  return writeOutput(context, task, source, {
    into: (sink) => encodeUnlessRefused(context, task, source, sink),
    compareWith: (plain, output, path) => compareWithExisting(context, task, plain as FileSource, output, path),
    keepUnlessStale: context.instructions.update
      ? (plain, output, path) => keepUnlessStale(context, task, plain as FileSource, output, path)
      : undefined,
    readsBack: (plain, written) => decodesTo(context, written, plain),
  });
}

/** Nothing more is sent once a token is missing where that is not allowed. */
async function encodeUnlessRefused(
  context: Context,
  task: Task,
  source: Source,
  sink: Write,
): Promise<Converted | Failed> {
  const { method, strict } = context.instructions;
  const encoder = encoderFor(method, context.codebooks);
  const isRefused = (): boolean => Boolean(encoder.missing?.count) && (strict || encoder instanceof LegacyEncoder);
  const converted = await encodeInto(context, encoder, source, (piece) => (isRefused() ? undefined : sink(piece)));
  if (!isRefused()) return converted;
  const reason = "is not compressed, as tokens are missing; rebuild the codebook with -b";
  return { kind: "failed", missing: encoder.missing, error: { code: "MISSING_TOKENS", reason, path: task.path } };
}

async function compareWithExisting(
  context: Context,
  task: Task,
  source: FileSource,
  output: FileSource,
  path: string,
): Promise<Converted | Failed | undefined> {
  const encoder = encoderFor(context.instructions.method, context.codebooks);
  const relation = await compareCompressed(context, output, source, encoder);
  if (relation === "unknown") {
    const reason =
      "already exists, and cannot be compared, as its codebook was not found; give that with --codebook, or replace the file with --update or -f";
    throw new ArchiverError("OUTPUT_EXISTS", reason, { path });
  }
  if (relation === "different") {
    const advice = ownFormatOf(output, context.codebooks)
      ? "use --update to replace what is stale, or -f to replace all"
      : "use -f to replace it";
    throw new ArchiverError("OUTPUT_EXISTS", `already exists with other content; ${advice}`, { path });
  }
  return relation === "same" ? keep(context, task, source, output, path, encoder) : undefined;
}

async function keepUnlessStale(
  context: Context,
  task: Task,
  source: FileSource,
  output: FileSource,
  path: string,
): Promise<Converted | Failed | undefined> {
  const encoder = encoderFor(context.instructions.method, context.codebooks);
  if (await isStale(context, source, output, path, encoder)) return undefined;
  const outcome = await keep(context, task, source, output, path, encoder);
  if (outcome.kind === "converted") about(path, () => refreshAttributes(context.disk, output, path, source.stats));
  return outcome;
}

/** For an output that is what `encoder` would write. */
async function keep(
  context: Context,
  task: Task,
  source: FileSource,
  output: FileSource,
  path: string,
  encoder: Converter,
): Promise<Converted | Failed> {
  if (context.instructions.strict) {
    const trial = await encodeUnlessRefused(context, task, source, () => {});
    if (trial.kind === "failed") return trial;
  }
  about(path, () => restrictMode(context.disk, output, path, source.stats));
  return {
    ...figuresOf({ converter: encoder, bytesIn: source.length, bytesOut: output.length }),
    status: "up-to-date",
  };
}
