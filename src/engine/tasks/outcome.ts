// What became of one task. It can be posted to a thread.

import type { EncodedMember } from "../../archive/write/encode-member";
import type { MissingTokens } from "../../codecs/codec";
import type { ArchiverError } from "../../core/errors";
import type { Removal } from "../../files/removal";
import type { Stats } from "../../files/stats";
import type { Findings } from "../../search/file-search";
import type { MatchingLine } from "../../search/query";
import type { FileResult, SkipReason, Warning } from "../types";
import type { Instructions } from "./instructions";

export type { MatchingLine };

/** Of a file that went through a converter, or whose output was there already. */
export interface Figures extends Pick<FileResult, "bytesIn" | "bytesOut" | "method" | "codebookId"> {
  status: "done" | "up-to-date";
  /** Only where something was encoded. */
  encoding?: EncodingNotes;
}

export interface EncodingNotes {
  missing: MissingTokens | undefined;
  bypassedBytes: number | undefined;
  /** The source was written to while it was being read. */
  hasChanged: boolean;
}

export interface Converted extends Figures {
  kind: "converted";
  /** Under `--rm`: the removal that may now be made, or why the source stays. */
  sourceFate?: Removal | { keptBecause: string };
}

export interface Packed extends Figures, EncodedMember {
  kind: "packed";
  encoding: EncodingNotes;
  /** These two are of the file as it was opened. */
  attributes: Pick<Stats, "mode" | "uid" | "gid" | "modified">;
  stamp: number;
}

export interface Searched extends Figures, Findings {
  kind: "searched";
}

export interface Unpacked extends Figures {
  kind: "unpacked";
  /** Without one, the archive is left for the main thread. */
  report?: { files: { result: FileResult; error?: Failed["error"] }[]; warnings: Warning[]; bytesIn: number };
}

export interface Skipped {
  kind: "skipped";
  skipReason: SkipReason;
}

export interface Failed {
  kind: "failed";
  error: Pick<ArchiverError, "code" | "reason" | "path" | "cause">;
  /** If they are why. */
  missing?: MissingTokens;
}

interface Successes {
  compress: Converted;
  recode: Converted;
  check: Converted;
  restore: Converted;
  unpack: Unpacked;
  verify: Converted;
  pack: Packed;
  search: Searched;
}

export type Outcome<Given extends Instructions = Instructions> = (Successes[Given["action"]] | Skipped | Failed) & {
  seconds?: number;
};

/** In place of an outcome: the task cannot be done ahead of its place, so the main thread does it in order. */
export const DEFERRED = "deferred";
