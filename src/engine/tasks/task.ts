// The unit of work that threads share: one file. Tasks, orders and outcomes can all be posted.

import type { MissingTokens } from "../../codecs/codec";
import type { MethodOptions } from "../../codecs/select";
import type { ArchiverError } from "../../core/errors";
import type { Room } from "../../core/room";
import type { Disk } from "../../files/disk";
import type { OutputNames } from "../../files/output-names";
import type { Attributes } from "../../files/permissions";
import type { Removal } from "../../files/removal";
import type { Stats } from "../../files/stats";
import type { Block } from "../../format/blocks";
import type { BlockConverter } from "../../format/converter";
import type { Content } from "../../format/hcza/entry";
import type { MatchingLine, Query } from "../../search/lines";
import type { Codebooks } from "../codebooks";
import type { Input } from "../inputs";
import type { FileResult, Write } from "../types";

export interface Member {
  archive: string;
  /** The open archive; descriptors are valid in every thread. */
  fd: number;
  content: Content;
  attributes: Attributes;
}

export interface Task {
  path: string;
  origin: Input["origin"];
  /** Without one, the output is sent to the caller. */
  output?: string;
  /** Nothing had the output's name a moment ago. What has it now is not replaced, even by force. */
  expectsFreeName?: boolean;
  /** How many earlier outputs of the job may have the same name. With any, the task waits for its turn. */
  rivalCount?: number;
  member?: Member;
  /** The size of the source, where that is known beforehand. */
  size?: number;
  /** The outcome is to have its `digest`. */
  wantsDigest?: boolean;
}

/** What to do to every task of a run. */
export interface Instructions {
  action: "compress" | "decompress" | "verify" | "search";
  method?: MethodOptions;
  strict?: boolean;
  force?: boolean;
  removesSources?: boolean;
  /** Read once, on the main thread: reading it changes it for an instant. */
  umask?: number;
  /** The outputs are members of an archive, so they can be made early and held until their turn. */
  packs?: boolean;
  /** How the archive starts, if it goes to a stream, which may lead into the very folder. */
  archiveHead?: Uint8Array;
  /** Each outcome is to have its `filterBits`. */
  makesFilters?: boolean;
  search?: Query & { wantsLines: boolean };
}

export interface Outcome
  extends Pick<FileResult, "status">,
    Partial<
      Pick<
        FileResult,
        | "bytesIn"
        | "bytesOut"
        | "seconds"
        | "method"
        | "codebookId"
        | "bypassedBytes"
        | "matchCount"
        | "binaryMatch"
        | "skipReason"
      >
    > {
  error?: Pick<ArchiverError, "code" | "reason" | "path" | "cause">;
  missing?: MissingTokens;
  removal?: Removal;
  /** Why the source stays, though it was to be removed. */
  keptBecause?: string;
  /** Output that was held back. */
  pieces?: Uint8Array[];
  lines?: MatchingLine[];
  /** The source's share of a search filter, from the very bytes that were compressed. */
  filterBits?: Uint8Array;
  /** Of those very bytes too. */
  digest?: string;
  /** For a member: what its source had when it was opened. */
  attributes?: Pick<Stats, "mode" | "gid" | "modified">;
  /** The source was written to while it was being read. */
  hasChanged?: boolean;
}

/** A source larger than this is worth spreading over threads by block. */
export function largeBytes({ action }: Instructions): number {
  return action === "compress" ? 4 << 20 : 2 << 20;
}

/** The task is too large to do out of turn: the main thread does it, spreading its blocks. */
export const DEFERRED = "deferred";

/** Codes one converter's blocks on several threads, and gives them back in order. */
export interface BlockSpreader {
  submit(block: Block): Promise<void>;
  drain(): Promise<void>;
  /** Waits for the threads to let go, whatever became of the blocks. */
  close(): Promise<void>;
}

/** What only the main thread can offer, to a task whose turn it is. */
export interface InOrderAccess {
  outputNames: OutputNames;
  signal?: AbortSignal;
  input?: AsyncIterable<Uint8Array>;
  write?: Write;
  onLine?(line: MatchingLine): void;
  onRead(bytes: number): void;
  /** Undefined when one thread is better. */
  spreadBlocks(converter: BlockConverter, room: Room, emit: (block: Block) => Promise<void>): BlockSpreader | undefined;
}

/** All that a task needs on the thread that does it. */
export interface TaskContext {
  disk: Disk;
  codebooks: Codebooks;
  instructions: Instructions;
  inOrder?: InOrderAccess;
  /** To be called between blocks. Throws once the job is stopped. */
  pause(): Promise<void> | undefined;
}
