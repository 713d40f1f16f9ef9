// What the main thread and its workers say to each other.

import type { CodecName } from "../../codecs/codec";
import type { Refusal } from "../../files/refusals";
import type { Block } from "../../format/blocks";
import type { BlockConverter } from "../../format/converter";
import type { ArchiveFacts } from "../../format/hcza/layout";
import type { PartOptions } from "../../training/parts";
import type { SharedCodebooks } from "../codebooks";
import type { Instructions } from "../tasks/instructions";
import type { Lesson, PartOutcome } from "../tasks/learn-part";
import type { DEFERRED, Outcome } from "../tasks/outcome";
import type { Task } from "../tasks/task";
import type { Claims } from "./claims";

export interface Briefing {
  type: "briefing";
  instructions: Instructions;
  codebooks: SharedCodebooks;
  /** The open archive, if the tasks are its members. Descriptors are valid in every thread. */
  archive: { fd: number; length: number; facts: ArchiveFacts } | undefined;
}

/** Every thread gets all tasks, and does those whose claim flag it is the first to set. */
export interface Invitation {
  type: "round";
  tasks: Task[];
  claims: Claims;
  /** How far through them this thread starts. Threads start far apart, so they rarely wait for the same folder. */
  startShare: number;
}

/** Both lie in shared memory. The block is left as it is, for the main thread to code if the worker dies. */
export interface BlockRequest {
  type: "block";
  block: Block;
  resultRoom: Uint8Array;
  direction: BlockConverter["direction"];
  codec: CodecName;
}

/** Needs no briefing. */
export interface PartRequest {
  type: "part";
  lessons: Lesson[];
  options: PartOptions;
  codebooks?: SharedCodebooks;
}

export type IndexedOutcome = [index: number, outcome: Outcome | typeof DEFERRED];

export interface OutcomesMessage {
  type: "outcomes";
  outcomes: IndexedOutcome[];
  /** What the worker's own `Disk` has noted. */
  refusals: [Refusal, string][];
  repairedPaths: string[];
}

export type ToWorker = Briefing | Invitation | BlockRequest | PartRequest;
/** Blocks are answered in the order asked; without a block if coding it failed. */
export type FromWorker =
  { type: "ready" } | OutcomesMessage | { type: "block"; block?: Block } | { type: "part"; outcome: PartOutcome };

export interface WorkerData {
  /** One integer, set when the job is stopped. */
  stopFlag: Int32Array;
  /** For the names of its temporary files. */
  threadTag: string;
}
