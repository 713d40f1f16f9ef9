// What the directory jobs take and give. All of this is public.

import type { Method } from "../codecs/method";
import type { ArchiverError } from "../core/errors";
import type { Progress, Warning, WarningCode } from "../core/notices";
import type { FileSystem } from "../files/disk";
import type { GlobOptions } from "../files/selection";
import type { EntryType } from "../format/hcza/entry";

export type { Progress, Warning, WarningCode };

export interface JobOptions extends GlobOptions {
  /** Walk folders. Without it, a folder among the paths fails. */
  recursive?: boolean;
  /** The most threads to use, this one included. Default: the number of cores, up to 4. */
  threads?: number;
  /** Stops the job: temporary files are removed, and the promise rejects with `ABORTED`. */
  signal?: AbortSignal;
  /** Used in place of `node:fs`. The job then runs on this thread alone. */
  fs?: FileSystem;
  /** What the path `"-"` reads. Without it, `"-"` is an ordinary name. */
  input?: AsyncIterable<Uint8Array>;
  /** List what would be done, and write nothing. */
  dryRun?: boolean;
  /** Which snapshot to read: its number from 1, its id or the start of that, or a date. Default: the last; for verifying, all. */
  snapshot?: number | string | Date;
  /** @internal Paths that are never taken for globs. */
  literalPaths?: ReadonlySet<string>;
  onProgress?(progress: Progress): void;
  onWarning?(warning: Warning): void;
  /** Called with each entry of the report's `files`, in order. */
  onFile?(result: FileResult): void;
}

export interface ReadOptions extends JobOptions {
  /** The codebook's path. Default `"HuffmanCodebook"`. */
  codebook?: string;
  /** Codebooks, and folders of them, in which to seek those that `.hcz` files need. */
  codebooks?: readonly string[];
}

/** Takes output in place of a file. The chunk may be reused once the call has settled. */
export type Write = (chunk: Uint8Array) => void | Promise<void>;

export interface WriteOptions {
  /** Replace outputs that exist. */
  force?: boolean;
  /** Send the output here, and write no files. */
  write?: Write;
}

export interface ConvertOptions extends ReadOptions, WriteOptions {
  /** A folder to mirror the tree under. By default each output goes beside its source. */
  output?: string;
  /** With `output`: put each folder's files into a subfolder that has its name. */
  subfolders?: boolean;
  /** Remove each source once its output is verified and synced. */
  removeSources?: boolean;
}

/** Later releases may add reasons. */
export type SkipReason =
  | "already compressed"
  | "archive"
  | "codebook"
  | "excluded"
  | "special file"
  | "symbolic link"
  | "vanished"
  | "version control";

export interface FileResult {
  /** For a member of an archive, its path inside the archive. */
  path: string;
  /** The archive that it is a member of. */
  archive?: string;
  /** For a member of an archive. */
  type?: EntryType;
  output?: string;
  /** `"deleted"` comes only with `removeOrphans`; `path` is then the `.hcz` file. */
  status: "done" | "up-to-date" | "skipped" | "failed" | "deleted";
  bytesIn: number;
  bytesOut: number;
  /** Original bytes over compressed bytes; 0 where there are none. */
  ratio: number;
  seconds: number;
  /** `"legacy"` is fileCompressor's format. */
  method?: Method | "legacy";
  codebookId?: string;
  /** When listing `.hcz` files: where that codebook was found. */
  codebookPath?: string;
  /** When compressing: the input that was stored or given to Brotli or deflate, not coded by the method. */
  bypassedBytes?: number;
  /** When searching: how many lines match. */
  matchCount?: number;
  /** When searching: lines match in binary data, and are not given to `onMatch`. */
  binaryMatch?: boolean;
  /** The source was removed. */
  removed?: boolean;
  skipReason?: SkipReason;
  error?: ArchiverError;
}

export interface Totals {
  /** Those that are done or up to date. An archive's folders are not counted. */
  files: number;
  upToDate: number;
  skipped: number;
  failed: number;
  bytesIn: number;
  bytesOut: number;
  ratio: number;
  seconds: number;
}

/** A file that fails is listed here and the job goes on; a job rejects only if it cannot go on. */
export interface Report {
  files: FileResult[];
  warnings: Warning[];
  totals: Totals;
}

/** The report of a job that writes one file. */
export interface OutputReport extends Report {
  output: { path: string; codebookId: string; upToDate: boolean };
}
