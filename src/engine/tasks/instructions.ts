// What to do to every task of a batch. It can be posted to a thread.

import type { MemberSettings } from "../../archive/write/encode-member";
import type { MethodOptions } from "../../codecs/select";
import type { NamedFile } from "../../files/identity";
import type { SearchRequest } from "../../search/file-search";
import type { ConvertOptions } from "../types";

/** The rules for outputs that are files. */
export interface OutputRules {
  force: boolean;
  /** What force does not replace. */
  inUse: NamedFile[];
  removesSources: boolean;
  /** All is checked and decoded, and nothing written. */
  dryRun: boolean;
  /** Read once, on the main thread: reading it changes it for an instant. */
  umask: number;
}

export interface CompressInstructions extends OutputRules {
  action: "compress";
  method: MethodOptions;
  strict: boolean;
  /** A stale output is replaced without force. */
  update?: boolean;
}

export interface RecodeInstructions {
  action: "recode";
  method: MethodOptions;
  dryRun: boolean;
}

/** Each task's output is compared with it. */
export interface CheckInstructions {
  action: "check";
}

export interface RestoreInstructions extends OutputRules {
  action: "restore";
}

/** Each task is a whole archive. */
export interface UnpackInstructions extends OutputRules {
  action: "unpack";
  choice: Pick<ConvertOptions, "include" | "exclude" | "excludeVcs" | "snapshot"> & { sameOwner?: boolean };
}

export interface VerifyInstructions {
  action: "verify";
}

export interface PackInstructions extends MemberSettings {
  action: "pack";
  wantsStamps?: boolean;
}

export interface SearchInstructions extends SearchRequest {
  action: "search";
}

export type Instructions =
  | CompressInstructions
  | RecodeInstructions
  | CheckInstructions
  | RestoreInstructions
  | UnpackInstructions
  | VerifyInstructions
  | PackInstructions
  | SearchInstructions;

/** Undefined for those that decode. */
export function encodingMethod(instructions: Instructions): MethodOptions | undefined {
  return "method" in instructions ? instructions.method : undefined;
}

/** A source larger than this is worth spreading over threads by block. */
export function largeBytes(instructions: Instructions): number {
  return encodingMethod(instructions) ? 4 << 20 : 2 << 20;
}

export function outputRules(
  { force = false, removeSources = false, dryRun = false }: ConvertOptions,
  filesInUse: () => NamedFile[],
): OutputRules {
  return {
    force,
    inUse: force ? filesInUse() : [],
    removesSources: removeSources && !dryRun,
    dryRun,
    umask: process.umask(),
  };
}
