// The unit of work that threads share: one file. Most tasks are done ahead, by any thread and in any order.
// Those that are large, or that stream, are done in order, by the main thread.

import type { Room } from "../../core/room";
import type { Disk } from "../../files/disk";
import type { OutputNames } from "../../files/output-names";
import type { Source } from "../../files/source";
import type { FileLocation } from "../../files/spool";
import type { Block } from "../../format/blocks";
import type { BlockConverter } from "../../format/converter";
import type { Codebooks } from "../codebooks";
import type { Input } from "../inputs";
import type { BlockSpreader } from "../threads/block-spreader";
import type { Write } from "../types";
import type { Instructions } from "./instructions";
import type { MatchingLine, Outcome } from "./outcome";

/** How to pack one file. */
export interface PackingPlan {
  part: number;
  /** A file to copy from, if that pays. */
  base: FileLocation | undefined;
  /** The base is in an earlier snapshot, so its part may be needed for this file alone. */
  isBaseKept: boolean;
}

/** It can be posted to a thread. */
export interface Task extends FileLocation {
  origin: Input["origin"];
  /** Without one, the output is sent to the caller. */
  output?: string;
  /** Nothing had the output's name a moment ago. What has it now is not replaced, even by force. */
  expectsFreeName?: boolean;
  /** How many earlier outputs of the job may have the same name. With any, the task is done in order. */
  rivalCount?: number;
  /** The size of the source, where that is known beforehand. */
  size?: number;
  packing?: PackingPlan;
}

/** What a task can reach only when all before it are done: the caller's streams, and the idle workers. */
export interface InOrderAccess {
  outputNames: OutputNames;
  signal?: AbortSignal;
  input?: AsyncIterable<Uint8Array>;
  write?: Write;
  onLine(line: MatchingLine): void;
  onRead(bytes: number): void;
  /** Undefined when one thread is better. */
  spreadBlocks(converter: BlockConverter, room: Room, emit: (block: Block) => Promise<void>): BlockSpreader | undefined;
}

/** All that a task needs on the thread that does it. */
export interface TaskContext<Given extends Instructions = Instructions> {
  disk: Disk;
  codebooks: Codebooks;
  instructions: Given;
  inOrder?: InOrderAccess;
  /** To be called between blocks. Throws once the job is stopped. */
  pause(): Promise<void> | undefined;
}

/** Does one task, whose source is open. It may throw DEFERRED. */
export type Handler<Given extends Instructions> = (
  context: TaskContext<Given>,
  task: Task,
  source: Source,
) => Promise<Outcome<Given>>;
