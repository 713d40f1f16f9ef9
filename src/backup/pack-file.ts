// `--pack`, for one file, on whichever thread.

import { NO_STAMP } from "../archive/history/stamps";
import { encodeMember, isGrowingArchive } from "../archive/write/encode-member";
import type { PieceSetting } from "../archive/write/piece-encoder";
import { encodingCodec } from "../engine/tasks/converters";
import type { PackInstructions } from "../engine/tasks/instructions";
import type { Packed, Skipped } from "../engine/tasks/outcome";
import { pump } from "../engine/tasks/pump";
import type { PackingPlan, Task, TaskContext } from "../engine/tasks/task";
import { FileSource, type Source } from "../files/source";
import { loadSha256 } from "../platform/sha256";
import { stampOf } from "../trees/stamps";

/** `pieceSetting` is for the main thread, which does all the large files. */
export async function packFile(
  context: TaskContext<PackInstructions>,
  task: Task,
  source: Source,
  pieceSetting?: () => PieceSetting,
): Promise<Packed | Skipped> {
  const { disk, codebooks, instructions: settings, inOrder, pause } = context;
  const { part, base, isBaseKept } = task.packing as PackingPlan;
  // A tree has nothing else.
  const file = source as FileSource;
  if (settings.archiveHead && isGrowingArchive(file, task.size ?? 0, settings.archiveHead))
    return { kind: "skipped", skipReason: "archive" };
  await loadSha256();
  const member = await encodeMember({
    file,
    settings,
    pieceSetting,
    codec: encodingCodec(settings.method, codebooks, part),
    base: base && { open: () => FileSource.at(disk, base), isKept: isBaseKept },
    append: inOrder?.write,
    pump: (encoder, sink, onInput) => pump(context, file, () => encoder, sink, onInput),
    pause,
  });
  const { mode, uid, gid, modified } = file.stats;
  return Object.assign(member, {
    kind: "packed" as const,
    status: "done" as const,
    encoding: Object.assign(member.encoding, { hasChanged: file.hasChanged(member.bytesIn) }),
    attributes: { mode, uid, gid, modified },
    stamp: settings.wantsStamps ? stampOf(file.stats) : NO_STAMP,
  });
}
