import { cloneBytes } from "../../core/buffers";
import { errorAbout } from "../../files/io-errors";
import { FileSource, RangeSource, type Source, StreamSource } from "../../files/source";
import { hasVanished } from "../../files/walk";
import { LineSearch, type MatchingLine } from "../../search/lines";
import { now } from "../job";
import { convertInto, convertToFile } from "./convert";
import {
  DEFERRED,
  type InOrderAccess,
  type Instructions,
  largeBytes,
  type Outcome,
  type Task,
  type TaskContext,
} from "./task";

/** The most matching text that a task holds back until its turn. */
const MAX_HELD_CHARACTERS = 1 << 17;

/** Never throws: a failure is an outcome too. */
export async function perform(context: TaskContext, task: Task): Promise<Outcome | typeof DEFERRED> {
  const { inOrder, instructions } = context;
  if (!inOrder && (task.rivalCount || task.origin === "stream" || task.origin === "stdin")) return DEFERRED;
  const startTime = now();
  let source: Source | undefined;
  try {
    source = openSource(context, task);
    try {
      if (!inOrder && source instanceof RangeSource && source.length > largeBytes(instructions)) return DEFERRED;
      const outcome = await dispatch(context, task, source);
      outcome.seconds = (now() - startTime) / 1000;
      return outcome;
    } finally {
      source.close();
    }
  } catch (error) {
    if (error === DEFERRED) return DEFERRED;
    if (!source && task.origin === "walk" && hasVanished(context.disk, task.path, "file", error))
      return { status: "skipped", skipReason: "vanished" };
    const { code, reason, path, cause } = errorAbout(displayName(task), error);
    return { status: "failed", error: { code, reason, path, cause } };
  }
}

export function displayName({ path, origin, member }: Task): string {
  return member ? `${member.archive}/${path}` : origin === "stdin" ? "standard input" : path;
}

export function openSource(
  { disk, inOrder }: Pick<TaskContext, "disk"> & { inOrder?: Pick<InOrderAccess, "input" | "signal"> },
  { path, origin, member }: Task,
): Source {
  if (member) return new RangeSource(disk, member.fd, member.content.offset, member.content.storedSize);
  if (origin === "stdin" && inOrder?.input) return new StreamSource(inOrder.input, inOrder.signal);
  return origin === "stream"
    ? StreamSource.open(disk, path, inOrder?.signal)
    : FileSource.open(disk, path, origin === "named");
}

/** Whether this is where a stream is being saved: what has been added since the walk is that archive's start. */
export function isGrowingArchive(file: FileSource, walkedSize: number, head: Uint8Array): boolean {
  return file.length > walkedSize && file.hasAt(walkedSize, head);
}

function dispatch(context: TaskContext, task: Task, source: Source): Promise<Outcome> | Outcome {
  const { instructions, codebooks, inOrder } = context;
  if (instructions.search) return search(context, task, source, instructions.search);
  if (instructions.action === "verify") return convertInto(context, task, source, () => {});
  if (task.output !== undefined) {
    const isOwnCodebook =
      instructions.action === "compress" &&
      source instanceof FileSource &&
      codebooks.holds({ path: task.path, stats: source.stats });
    return isOwnCodebook
      ? { status: "skipped", skipReason: "codebook" }
      : convertToFile(context, task, source, task.output);
  }
  if (
    instructions.archiveHead &&
    source instanceof FileSource &&
    isGrowingArchive(source, task.size ?? 0, instructions.archiveHead)
  )
    return { status: "skipped", skipReason: "archive" };
  if (inOrder?.write) return convertInto(context, task, source, inOrder.write);
  const pieces: Uint8Array[] = [];
  return convertInto(context, task, source, (piece) => void pieces.push(cloneBytes(piece))).then((outcome) => ({
    ...outcome,
    pieces,
  }));
}

async function search(
  context: TaskContext,
  task: Task,
  source: Source,
  options: NonNullable<Instructions["search"]>,
): Promise<Outcome> {
  const lines: MatchingLine[] = [];
  let heldCharacters = 0;
  const hold = (line: MatchingLine): void => {
    lines.push(line);
    heldCharacters += line.text.length + 64;
    if (heldCharacters > MAX_HELD_CHARACTERS) throw DEFERRED;
  };
  const onLine = options.wantsLines ? (context.inOrder?.onLine ?? hold) : undefined;
  const lineSearch = new LineSearch(options, onLine, task.member?.content.size);
  const outcome = await convertInto(context, task, source, (piece) => lineSearch.push(piece));
  lineSearch.end();
  outcome.matchCount = lineSearch.matchCount;
  outcome.binaryMatch = lineSearch.hasBinaryMatch;
  if (lines.length > 0) outcome.lines = lines;
  return outcome;
}
