// What a worker thread does for as long as it lives.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { ArchiveContents } from "../../archive/read/contents";
import { asBuffer, copyBytes } from "../../core/buffers";
import { throwIfAborted } from "../../core/errors";
import type { Room } from "../../core/room";
import { Disk } from "../../files/disk";
import { SalvagingSource } from "../../files/salvage";
import { adoptThreadTag } from "../../files/temporary";
import type { Block } from "../../format/blocks";
import { decodeBlock, encodeBlock } from "../../format/blocks";
import { codecFor } from "../../format/hcz/decoder";
import { Workshop } from "../../training/workshop";
import { now } from "../clock";
import { Codebooks } from "../codebooks";
import { encodingCodec } from "../tasks/converters";
import type { Instructions } from "../tasks/instructions";
import { encodingMethod } from "../tasks/instructions";
import { learnPart, type PartOutcome } from "../tasks/learn-part";
import { perform } from "../tasks/perform";
import type { Handler, TaskContext } from "../tasks/task";
import { claimTasks } from "./claims";
import type {
  BlockRequest,
  Briefing,
  FromWorker,
  IndexedOutcome,
  Invitation,
  PartRequest,
  ToWorker,
  WorkerData,
} from "./messages";

const REPORT_INTERVAL_MS = 25;

export type Handlers = { [Given in Instructions as Given["action"]]: Handler<Given> };

export function serve(handlers: Handlers): void {
  const port = parentPort as MessagePort;
  const { stopFlag, threadTag } = workerData as WorkerData;
  const send = (message: FromWorker): void => port.postMessage(message);
  const disk = new Disk();
  let context: TaskContext;
  let work = Promise.resolve();
  let workshop: Workshop | undefined;
  const learn = ({ lessons, options, codebooks: shared }: PartRequest): Promise<PartOutcome> => {
    workshop ??= new Workshop();
    // A job that is stopped ends this thread, which has nothing to clear up.
    return learnPart(
      { disk, codebooks: shared && Codebooks.attach(disk, shared), pause: () => undefined },
      lessons,
      options,
      workshop,
    );
  };
  const answer = async (message: ToWorker): Promise<void> => {
    if (message.type === "briefing") context = contextFor(message, disk, stopFlag);
    else if (message.type === "block") send({ type: "block", block: codeBlock(context, message) });
    else if (message.type === "part") send({ type: "part", outcome: await learn(message) });
    else await takePart(handlers[context.instructions.action] as Handler<Instructions>, context, message, send);
  };
  adoptThreadTag(threadTag);
  port.on("message", (message: ToWorker) => {
    work = work.then(() => answer(message));
  });
  send({ type: "ready" });
}

function contextFor({ instructions, codebooks, archive }: Briefing, disk: Disk, stopFlag: Int32Array): TaskContext {
  const contents =
    archive &&
    new ArchiveContents(new SalvagingSource(disk, archive), archive.facts, () =>
      disk.repairedPaths.add(codebooks.path),
    );
  return {
    disk,
    instructions,
    codebooks: Codebooks.attach(disk, codebooks, contents?.book),
    archive: contents,
    pause: () => void throwIfAborted({ aborted: Atomics.load(stopFlag, 0) !== 0 }),
  };
}

async function takePart(
  handle: Handler<Instructions>,
  context: TaskContext,
  invitation: Invitation,
  send: (message: FromWorker) => void,
): Promise<void> {
  const outcomes: IndexedOutcome[] = [];
  let lastReport = now();
  const report = (): void => {
    send({
      type: "outcomes",
      outcomes: outcomes.splice(0),
      refusals: context.disk.refusals.take(),
      repairedPaths: [...context.disk.repairedPaths],
    });
    lastReport = now();
  };
  for (const index of claimTasks(invitation.claims, invitation.startShare)) {
    outcomes.push([index, await perform(handle, context, invitation.tasks[index])]);
    if (now() - lastReport >= REPORT_INTERVAL_MS) report();
  }
  if (outcomes.length > 0) report();
}

/** On failure the main thread meets the same error by itself. */
function codeBlock(
  { instructions, codebooks }: TaskContext,
  { block, resultRoom, direction, codec }: BlockRequest,
): Block | undefined {
  const room: Room = (length) => asBuffer(resultRoom).subarray(0, length);
  try {
    const coded =
      direction === "decode"
        ? decodeBlock(codecFor(codec, codebooks.find), block, room)
        : encodeBlock(encodingCodec(encodingMethod(instructions) ?? {}, codebooks, codec.part), block, room);
    if (coded.bytes.buffer === resultRoom.buffer) return coded;
    const bytes = room(coded.bytes.length);
    copyBytes(bytes, coded.bytes);
    return { ...coded, bytes };
  } catch {
    return undefined;
  }
}
