// `--pack`, for one file.

import { cloneBytes } from "../core/buffers";
import { encodeInto } from "../engine/tasks/convert";
import { encoderFor } from "../engine/tasks/converters";
import type { PackInstructions } from "../engine/tasks/instructions";
import type { Packed, Skipped } from "../engine/tasks/outcome";
import type { Task, TaskContext } from "../engine/tasks/task";
import { startDigest } from "../files/digest";
import type { FileSource, Source } from "../files/source";
import { FilterMaker } from "../format/hcza/search-filter";

/** Whether this is where a stream is being saved: what has been added since the walk is that archive's start. */
export function isGrowingArchive(file: FileSource, walkedSize: number, head: Uint8Array): boolean {
  return file.length > walkedSize && file.hasAt(walkedSize, head);
}

export async function packFile(
  context: TaskContext<PackInstructions>,
  task: Task,
  source: Source,
): Promise<Packed | Skipped> {
  const { method, makesFilters, archiveHead } = context.instructions;
  // A walk finds nothing else.
  const file = source as FileSource;
  if (archiveHead && isGrowingArchive(file, task.size ?? 0, archiveHead))
    return { kind: "skipped", skipReason: "archive" };
  const filterMaker = makesFilters ? new FilterMaker() : undefined;
  const hash = task.wantsDigest ? await startDigest() : undefined;
  const heldPieces: Uint8Array[] = [];
  const sink = context.inOrder?.write ?? ((piece: Uint8Array): void => void heldPieces.push(cloneBytes(piece)));
  const figures = await encodeInto(context, encoderFor(method, context.codebooks), file, sink, (bytes) => {
    filterMaker?.add(bytes);
    hash?.update(bytes);
  });
  const { mode, gid, modified } = file.stats;
  return {
    ...figures,
    kind: "packed",
    heldPieces,
    attributes: { mode, gid, modified },
    filterBits: filterMaker?.bits,
    digest: hash?.digest("base64"),
  };
}
