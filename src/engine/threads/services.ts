// The workers' side of the scheduler, and of the spreaders of blocks and of parts.

import { asBuffer, copyBytes } from "../../core/buffers";
import type { Room } from "../../core/room";
import type { Disk } from "../../files/disk";
import { type Block, decodeBlock, encodeBlock } from "../../format/blocks";
import { type BookFinder, codecFor } from "../../format/hcz/decoder";
import { pauseInWorker, type Service } from "../../threads/serve";
import { sharing } from "../../threads/sharing";
import { Workshop } from "../../training/workshop";
import { Codebooks } from "../codebooks";
import { encodingCodec } from "../tasks/converters";
import { encodingMethod, type Instructions } from "../tasks/instructions";
import { learnPart } from "../tasks/learn-part";
import { perform } from "../tasks/perform";
import type { Handler, Task, TaskContext } from "../tasks/task";
import type { BlockRequest } from "./block-spreader";
import type { PartRequest } from "./part-spreader";
import type { BatchBriefing } from "./scheduler";

export type Handlers = { [Given in Instructions as Given["action"]]: Handler<Given> };

/** What a worker knows from its latest briefing. */
export interface WorkerState {
  readonly disk: Disk;
  context?: TaskContext;
  findBook?: BookFinder;
}

export function taskServices(state: WorkerState, handlers: Handlers): Record<string, Service> {
  const { disk } = state;
  let workshop: Workshop | undefined;
  return {
    batch: ({ instructions, codebooks }: BatchBriefing) => {
      state.context = { disk, instructions, codebooks: Codebooks.attach(disk, codebooks), pause: pauseInWorker };
      state.findBook = state.context.codebooks.find;
    },
    tasks: sharing((tasks: Task[]) => {
      const context = state.context as TaskContext;
      const handle = handlers[context.instructions.action] as Handler<Instructions>;
      return (index) => perform(handle, context, tasks[index]);
    }),
    block: (request: BlockRequest) => codeBlock(state, request),
    part: ({ lessons, options, codebooks }: PartRequest) => {
      workshop ??= new Workshop();
      // A job that is stopped ends this thread, which has nothing to clear up.
      const context = { disk, codebooks: codebooks && Codebooks.attach(disk, codebooks), pause: () => undefined };
      return learnPart(context, lessons, options, workshop);
    },
  };
}

/** On failure the main thread meets the same error by itself. */
function codeBlock(
  { context, findBook }: WorkerState,
  { block, resultRoom, direction, codec }: BlockRequest,
): Block | undefined {
  const room: Room = (length) => asBuffer(resultRoom).subarray(0, length);
  const encode = ({ instructions, codebooks }: TaskContext): Block =>
    encodeBlock(encodingCodec(encodingMethod(instructions) ?? {}, codebooks, codec.part), block, room);
  try {
    const coded =
      direction === "decode"
        ? decodeBlock(codecFor(codec, findBook as BookFinder), block, room)
        : encode(context as TaskContext);
    if (coded.bytes.buffer === resultRoom.buffer) return coded;
    const bytes = room(coded.bytes.length);
    copyBytes(bytes, coded.bytes);
    return { ...coded, bytes };
  } catch {
    return undefined;
  }
}
