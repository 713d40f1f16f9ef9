import { errorAbout } from "../../files/io-errors";
import type { Source } from "../../files/source";
import { FileSource, RewindableSource, StreamSource } from "../../files/source";
import { hasVanished } from "../../files/walk";
import { now } from "../../threads/clock";
import type { Instructions } from "./instructions";
import { largeBytes } from "./instructions";
import type { Outcome } from "./outcome";
import { DEFERRED } from "./outcome";
import type { Handler, InOrderAccess, Task, TaskContext } from "./task";

/** The blocks of a delta are not spread, so a file with a base gains nothing by waiting. This bounds the memory. */
const MOST_BYTES_PACKED_AHEAD = 1 << 25;

function mostBytesAhead(instructions: Instructions, { packing }: Task): number {
  return packing?.base ? MOST_BYTES_PACKED_AHEAD : largeBytes(instructions);
}

/** Opens a task's source and hands it over. Never throws: a failure is an outcome too. */
export async function perform<Given extends Instructions>(
  handle: Handler<Given>,
  context: TaskContext<Given>,
  task: Task,
): Promise<Outcome<Given> | typeof DEFERRED> {
  const { inOrder, instructions } = context;
  if (!inOrder && (task.rivalCount || task.origin === "stream" || task.origin === "stdin")) return DEFERRED;
  const startTime = now();
  let source: Source | undefined;
  try {
    source = openSource(context, task);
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

export function displayName({ path, origin }: Task): string {
  return origin === "stdin" ? "standard input" : path;
}

export function openSource(
  { disk, inOrder }: Pick<TaskContext, "disk"> & { inOrder?: Pick<InOrderAccess, "input" | "signal"> },
  { path, origin, spooled }: Task,
): Source {
  if (spooled) return FileSource.at(disk, { path, spooled });
  const begun = disk.begunStreams.get(path);
  if (begun) return begun;
  if (origin === "stdin" && inOrder?.input) return new StreamSource(inOrder.input, inOrder.signal);
  return origin === "stream"
    ? StreamSource.open(disk, path, inOrder?.signal)
    : FileSource.open(disk, path, origin === "named");
}
