// `--update`: whether a `.hcz` still stands for its source, and whether it is ours to replace.

import { formatId } from "../codebook/file";
import { ByteReader } from "../core/bytes";
import type { Codebooks } from "../engine/codebooks";
import { formatOf } from "../engine/tasks/converters";
import type { CompressInstructions } from "../engine/tasks/instructions";
import type { TaskContext } from "../engine/tasks/task";
import { outputExists } from "../files/io-errors";
import type { FileSource } from "../files/source";
import type { Converter } from "../format/converter";
import { HCZ_MAGIC, type Header, MAX_HEAD_BYTES, readHeader } from "../format/hcz/header";
import { resemblesLegacyBits } from "../format/legacy/converters";
import { compareCompressed, unlessUnreadable } from "./sameness";

/** Undefined for a file that does not start like a `.hcz` that this version can read. */
export function ownFormatOf(
  file: FileSource,
  codebooks: Codebooks,
): (Pick<Header, "codebookId"> & { method: string }) | undefined {
  const head = file.readAt(0, MAX_HEAD_BYTES);
  if (head[0] !== HCZ_MAGIC)
    return resemblesLegacyBits(head) && codebooks.legacyBooks().length > 0 ? { method: "legacy" } : undefined;
  try {
    return readHeader(new ByteReader(head));
  } catch (error) {
    return unlessUnreadable(error);
  }
}

/**
 * Throws if the output is not ours, unless there is force. Size and time alone would miss an edit within one tick of
 * the clock, and checksums one that keeps them, so the bytes are always compared.
 */
export async function isStale(
  context: TaskContext<CompressInstructions>,
  source: FileSource,
  output: FileSource,
  path: string,
  encoder: Converter,
): Promise<boolean> {
  const { force } = context.instructions;
  const actual = ownFormatOf(output, context.codebooks);
  if (!actual && !force) throw outputExists(path, "and is not a .hcz file that this version can read");
  const wanted = formatOf(encoder);
  const codebookId = actual?.codebookId === undefined ? undefined : formatId(actual.codebookId);
  if (actual?.method !== wanted.method || codebookId !== wanted.codebookId) return true;
  return (await compareCompressed(context, output, source, encoder)) !== "same";
}
