// The entry point of a worker thread.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { asBuffer, copyBytes } from "../../core/buffers";
import { throwIfAborted } from "../../core/errors";
import type { Room } from "../../core/room";
import { Disk } from "../../files/disk";
import { adoptThreadTag } from "../../files/temporary";
import { type Block, decodeBlock, encodeBlock } from "../../format/blocks";
import { codecFor } from "../../format/hcz/decoder";
import { Codebooks } from "../codebooks";
import { now } from "../job";
import { encodingCodec } from "../tasks/converters";
import { perform } from "../tasks/perform";
import type { TaskContext } from "../tasks/task";
import {
  type BlockRequest,
  claimTasks,
  type FromWorker,
  type IndexedOutcome,
  type Round,
  type ToWorker,
  type WorkerData,
} from "./messages";

const REPORT_INTERVAL_MS = 25;

const port = parentPort as MessagePort;
const { stopFlag, threadTag } = workerData as WorkerData;
const disk = new Disk();
let context: TaskContext;
let work = Promise.resolve();

function send(message: FromWorker): void {
  port.postMessage(message);
}

function pause(): undefined {
  throwIfAborted({ aborted: Atomics.load(stopFlag, 0) !== 0 });
  return undefined;
}

async function doRound(round: Round): Promise<void> {
  let outcomes: IndexedOutcome[] = [];
  let lastReport = now();
  for (const index of claimTasks(round)) {
    outcomes.push([index, await perform(context, round.tasks[index])]);
    if (now() - lastReport < REPORT_INTERVAL_MS) continue;
    send({ type: "outcomes", outcomes, refusals: disk.refusals.take() });
    outcomes = [];
    lastReport = now();
  }
  if (outcomes.length > 0) send({ type: "outcomes", outcomes, refusals: disk.refusals.take() });
}

/** On failure the main thread meets the same error by itself. */
function codeBlock({ block, resultRoom, decodeWith }: BlockRequest): Block | undefined {
  const { instructions, codebooks } = context;
  const room: Room = (length) => asBuffer(resultRoom).subarray(0, length);
  try {
    const coded = decodeWith
      ? decodeBlock(codecFor(decodeWith, codebooks.find), block, room)
      : encodeBlock(encodingCodec(instructions, codebooks), block, room);
    if (coded.bytes.buffer === resultRoom.buffer) return coded;
    const bytes = room(coded.bytes.length);
    copyBytes(bytes, coded.bytes);
    return { ...coded, bytes };
  } catch {
    return undefined;
  }
}

async function handle(message: ToWorker): Promise<void> {
  if (message.type === "briefing")
    context = { disk, codebooks: Codebooks.attach(disk, message.codebooks), instructions: message.instructions, pause };
  else if (message.type === "round") await doRound(message);
  else send({ type: "block", block: codeBlock(message) });
}

adoptThreadTag(threadTag);
port.on("message", (message: ToWorker) => {
  work = work.then(() => handle(message));
});
send({ type: "ready" });
