import { errorAbout } from "../../files/io-errors";
import type { Source } from "../../files/source";
import { FileSource, RangeSource, RewindableSource, StreamSource } from "../../files/source";
import { hasVanished } from "../../files/walk";
import { now } from "../clock";
import type { Instructions } from "./instructions";
import { largeBytes } from "./instructions";
import type { Outcome } from "./outcome";
import { DEFERRED } from "./outcome";
import type { Handler, InOrderAccess, Task, TaskContext } from "./task";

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
      if (!inOrder && source instanceof RewindableSource && source.length > largeBytes(instructions)) return DEFERRED;
      const outcome = await handle(context, task, source);
      outcome.seconds = (now() - startTime) / 1000;
      return outcome;
    } finally {
      source.close();
    }
  } catch (error) {
    if (error === DEFERRED) return DEFERRED;
    if (!source && task.origin === "walk" && hasVanished(context.disk, task.path, "file", error))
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
  { path, origin, member }: Task,
): Source {
  if (member && archive) return new RangeSource(archive, member.content.offset, member.content.storedSize);
  if (origin === "stdin" && inOrder?.input) return new StreamSource(inOrder.input, inOrder.signal);
  return origin === "stream"
    ? StreamSource.open(disk, path, inOrder?.signal)
    : FileSource.open(disk, path, origin === "named");
}
