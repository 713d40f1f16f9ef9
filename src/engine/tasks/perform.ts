import { errorAbout } from "../../files/io-errors";
import type { Source } from "../../files/source";
import { FileSource, RewindableSource, StreamSource } from "../../files/source";
import { hasVanished } from "../../files/walk";
import { type Content, WHOLE_HCZ } from "../../format/hcza/entry";
import { now } from "../clock";
import type { Instructions } from "./instructions";
import { largeBytes } from "./instructions";
import { MemberSource, MemberStream } from "./member-source";
import type { Outcome } from "./outcome";
import { DEFERRED } from "./outcome";
import type { Handler, InOrderAccess, Task, TaskContext } from "./task";

/** A delta and its bases are decoded whole, so only one thread at a time may have a longer one. */
const MOST_WHOLE_BYTES_AHEAD = 1 << 24;
/** A search holds text and lines besides. */
const MOST_WHOLE_BYTES_SEARCHED_AHEAD = 1 << 22;

/** The blocks of a delta are not spread, so a file with a base gains nothing by waiting. This bounds the memory. */
const MOST_BYTES_PACKED_AHEAD = 1 << 25;

function mostBytesAhead(instructions: Instructions, { packing }: Task): number {
  return packing?.base ? MOST_BYTES_PACKED_AHEAD : largeBytes(instructions);
}

function isLongDelta({ action }: Instructions, content: Content): boolean {
  let longest = content.base ? content.size : 0;
  for (let link = content.base; link; link = link.base) longest = Math.max(longest, link.size);
  return longest > (action === "search" ? MOST_WHOLE_BYTES_SEARCHED_AHEAD : MOST_WHOLE_BYTES_AHEAD);
}

/** Opens a task's source and hands it over. Never throws: a failure is an outcome too. */
export async function perform<Given extends Instructions>(
  handle: Handler<Given>,
  context: TaskContext<Given>,
  task: Task,
): Promise<Outcome<Given> | typeof DEFERRED> {
  const { inOrder, instructions } = context;
  if (!inOrder && (task.rivalCount || task.origin === "stream" || task.origin === "stdin")) return DEFERRED;
  if (!inOrder && task.member && isLongDelta(instructions, task.member.content)) return DEFERRED;
  const startTime = now();
  let source: Source | undefined;
  try {
    // Work ahead goes on to the members that copy from a base, and they need it whole. A search may stop early.
    source = openSource(context, task, !inOrder && instructions.action !== "search");
    try {
      if (!inOrder && source instanceof RewindableSource && source.length > mostBytesAhead(instructions, task))
        return DEFERRED;
      const outcome = await handle(context, task, source);
      outcome.seconds = (now() - startTime) / 1000;
      return outcome;
    } finally {
      source.close();
    }
  } catch (error) {
    if (error === DEFERRED) return DEFERRED;
    if (!source && task.origin === "walk" && !task.spooled && hasVanished(context.disk, task.path, "file", error))
      return { kind: "skipped", skipReason: "vanished" };
    const { code, reason, path, cause } = errorAbout(displayName(task), error);
    return { kind: "failed", error: { code, reason, path, cause } };
  }
}

export function displayName({ path, origin, member }: Task): string {
  return member ? `${member.archive}/${path}` : origin === "stdin" ? "standard input" : path;
}

export function openSource(
  {
    disk,
    archive,
    inOrder,
  }: Pick<TaskContext, "disk" | "archive"> & { inOrder?: Pick<InOrderAccess, "input" | "signal"> },
  { path, origin, member, spooled }: Task,
  keepsBases = false,
): Source {
  if (spooled) return FileSource.at(disk, { path, spooled });
  if (member && archive) {
    const { form, isBase, size } = member.content;
    // Streaming reads whole groups of the parity, which is too much to fetch for a member that can be held.
    const isFetched = archive.source.fd === undefined && !archive.isTooLongToHold(member.content);
    const isStreamed = form === WHOLE_HCZ && !isFetched && !(keepsBases && isBase && size <= MOST_WHOLE_BYTES_AHEAD);
    return new (isStreamed ? MemberStream : MemberSource)(archive, member.content);
  }
  const begun = disk.begunStreams.get(path);
  if (begun) return begun;
  if (origin === "stdin" && inOrder?.input) return new StreamSource(inOrder.input, inOrder.signal);
  return origin === "stream"
    ? StreamSource.open(disk, path, inOrder?.signal)
    : FileSource.open(disk, path, origin === "named");
}
