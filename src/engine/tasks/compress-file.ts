// `-c`, for one file.

import { isSameFile } from "../../files/identity";
import { about, outputExists } from "../../files/io-errors";
import { restrictMode } from "../../files/permissions";
import type { Source } from "../../files/source";
import { FileSource } from "../../files/source";
import { LegacyEncoder } from "../../format/legacy/converters";
import type { Write } from "../types";
import { encodeInto, figuresOf } from "./convert";
import { encoderFor } from "./converters";
import type { CompressInstructions } from "./instructions";
import type { Converted, Failed, Skipped } from "./outcome";
import { compareCompressed, decodesTo } from "./sameness";
import type { Task, TaskContext } from "./task";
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
  const { method, strict } = context.instructions;
  const encoder = encoderFor(method, context.codebooks);
  const relation = await compareCompressed(context, output, source, encoder);
  if (relation === "different") throw outputExists(path);
  if (relation === "same content") return undefined;
  if (strict) {
    const trial = await encodeUnlessRefused(context, task, source, () => {});
    if (trial.kind === "failed") return trial;
  }
  about(path, () => restrictMode(context.disk, output, path, source.stats));
  return {
    ...figuresOf({ converter: encoder, bytesIn: source.length, bytesOut: output.length }),
    status: "up-to-date",
  };
}
