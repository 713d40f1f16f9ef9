// `--recode`, for one file. The old file is replaced only by one that has been read back to the same bytes.

import { formatId } from "../codebook/file";
import { ArchiverError } from "../core/errors";
import { describeOpen } from "../engine/survey";
import { encodeInto } from "../engine/tasks/convert";
import { encoderFor } from "../engine/tasks/converters";
import { DecodedSource } from "../engine/tasks/decoded-source";
import type { RecodeInstructions } from "../engine/tasks/instructions";
import type { Converted } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { digestOf, startDigest } from "../files/digest";
import { isUnchanged } from "../files/identity";
import { about } from "../files/io-errors";
import { OutputFile } from "../files/output";
import { FileSource, type Source } from "../files/source";
import { unlessUnreadable } from "./sameness";

export async function recodeFile(
  context: TaskContext<RecodeInstructions>,
  task: Task,
  source: Source,
): Promise<Converted> {
  const { disk, codebooks, instructions } = context;
  const old = source as FileSource;
  const path = task.output as string;
  const { id } = codebooks.primary();
  const { method, codebookId } = describeOpen(old);
  const sizes = { bytesIn: old.length, bytesOut: old.length };
  if (codebookId === id) return { kind: "converted", status: "up-to-date", ...sizes, method, codebookId: formatId(id) };
  if (method === "legacy") {
    const reason =
      "is in fileCompressor's format, which has no checksum to verify it by; restore it with -d, and compress it again";
    throw new ArchiverError("UNKNOWN_FORMAT", reason);
  }
  const output = instructions.dryRun ? undefined : new OutputFile(disk, path);
  const plain = new DecodedSource(old, codebooks);
  try {
    const hash = await startDigest();
    const encoder = encoderFor(instructions.method, codebooks);
    const outcome = await encodeInto(
      context,
      encoder,
      plain,
      (piece) => output?.write(piece),
      (bytes) => hash.update(bytes),
    );
    if (output) await putInPlace(context, output, old, hash.digest("base64"));
    return { ...outcome, bytesIn: old.length };
  } finally {
    plain.release();
    output?.discard();
  }
}

async function putInPlace(context: TaskContext, output: OutputFile, old: FileSource, digest: string): Promise<void> {
  const { disk, codebooks } = context;
  const written = about(output.path, () => FileSource.open(disk, output.temporary));
  if ((await digestOf(new DecodedSource(written, codebooks), context.pause).catch(unlessUnreadable)) !== digest)
    throw new ArchiverError("IO", "is left as it was, as its new form does not read back; check the disk");
  output.publish(old.stats, true, () => {
    if (!isUnchanged(old.stats, disk.lstat(output.path)))
      throw new ArchiverError(
        "SOURCE_CHANGED",
        "changed during the run, so it is left as it is; run the command again",
      );
  });
}
