// `--pack`, for one file, on whichever thread.

import { NO_STAMP } from "../archive/history/stamps";
import {
  encodeMember,
  isGrowingArchive,
  type MemberSettings,
  type ReportedMember,
} from "../archive/write/encode-member";
import { encodingCodec } from "../engine/tasks/converters";
import type { Skipped } from "../engine/tasks/outcome";
import { pump } from "../engine/tasks/pump";
import type { Task, TaskContext } from "../engine/tasks/task";
import { FileSource, type Source } from "../files/source";
import type { FileLocation } from "../files/spool";
import type { Stats } from "../files/stats";
import { loadSha256 } from "../platform/sha256";
import { stampOf } from "../trees/stamps";

export interface PackInstructions extends MemberSettings {
  action: "pack";
  wantsStamps?: boolean;
}

export interface PackTask extends Task {
  packing: { part: number; wantsDigest: boolean; base: FileLocation | undefined; isBaseKept: boolean };
}

export interface PackedFile extends ReportedMember {
  kind: "packed";
  status: "done";
  encoding: ReportedMember["encoding"] & { hasChanged: boolean };
  /** These two are of the file as it was opened. */
  attributes: Pick<Stats, "mode" | "gid" | "modified">;
  stamp: number;
}

export async function packFile(
  context: TaskContext<PackInstructions>,
  task: Task,
  source: Source,
): Promise<PackedFile | Skipped> {
  const { disk, codebooks, instructions: settings, inOrder, pause } = context;
  const { part, wantsDigest, base, isBaseKept } = (task as PackTask).packing;
  // A tree has nothing else.
  const file = source as FileSource;
  if (settings.archiveHead && isGrowingArchive(file, task.size ?? 0, settings.archiveHead))
    return { kind: "skipped", skipReason: "archive" };
  if (wantsDigest || base || settings.wantsStamps) await loadSha256();
  const member = await encodeMember({
    file,
    settings,
    wantsDigest,
    codec: encodingCodec(settings.method, codebooks, part),
    base: base && { open: () => FileSource.at(disk, base), isKept: isBaseKept },
    append: inOrder?.write,
    pump: (encoder, sink, onInput) => pump(context, file, () => encoder, sink, onInput),
    pause,
  });
  const { mode, gid, modified } = file.stats;
  return Object.assign(member, {
    kind: "packed" as const,
    status: "done" as const,
    encoding: Object.assign(member.encoding, { hasChanged: file.hasChanged(member.bytesIn) }),
    attributes: { mode, gid, modified },
    stamp: settings.wantsStamps ? stampOf(file.stats) : NO_STAMP,
  });
}
