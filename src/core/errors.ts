import { printable } from "./text";

/** What went wrong. Codes are stable; later releases may add more. Messages may be reworded. */
export type ErrorCode =
  | "ABORTED"
  | "BUSY"
  | "DAMAGED"
  | "INVALID_ARGUMENT"
  | "IO"
  | "LIMIT_EXCEEDED"
  | "MISSING_TOKENS"
  | "NEWER_VERSION"
  | "NOT_FOUND"
  | "OUTPUT_EXISTS"
  | "SOURCE_CHANGED"
  | "UNKNOWN_DIALECT"
  | "UNKNOWN_FORMAT"
  | "UNSAFE_PATH"
  | "UNSUPPORTED"
  | "WRONG_CODEBOOK";

/** Reasons are worded to follow a file's name; bytes in memory have none. */
function withSubject(reason: string): string {
  return /^(is|was|holds|needs) /.test(reason) ? `the data ${reason}` : reason;
}

/** The one error that the library throws, rejects with, or lists in a report. */
export class ArchiverError extends Error {
  override readonly name = "ArchiverError";
  readonly code: ErrorCode;
  /** The file or archive member concerned, where there is one. The message starts with it. */
  readonly path: string | undefined;
  /** @internal The message without the path. */
  readonly reason: string;

  constructor(code: ErrorCode, reason: string, options: { path?: string; cause?: unknown } = {}) {
    const { path, cause } = options;
    super(
      path === undefined ? withSubject(reason) : `${printable(path)}: ${reason}`,
      cause === undefined ? {} : { cause },
    );
    this.code = code;
    this.path = path;
    this.reason = reason;
  }
}

export function damaged(detail: string): ArchiverError {
  return new ArchiverError("DAMAGED", `is damaged (${detail}); restore it from another copy`);
}

export function isDamage(error: unknown): error is ArchiverError {
  return error instanceof ArchiverError && error.code === "DAMAGED";
}

/** The same error about `path`, unless it already names a file or concerns none. */
export function withPath(path: string | undefined, error: ArchiverError): ArchiverError {
  const { code, reason, cause } = error;
  if (error.path !== undefined || path === undefined || code === "ABORTED" || code === "UNSUPPORTED") return error;
  return new ArchiverError(code, reason, { path, cause });
}

export function newerVersion(version: number): ArchiverError {
  const reason = `was written by a newer version of archiver (format ${version}); upgrade to read it`;
  return new ArchiverError("NEWER_VERSION", reason);
}

export function invalidArgument(reason: string, path?: string): ArchiverError {
  return new ArchiverError("INVALID_ARGUMENT", reason, { path });
}

export function requireInteger(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalidArgument(`${name} must be a whole number from ${least} to ${most}`);
}

export function throwIfAborted(signal: { readonly aborted: boolean; readonly reason?: unknown } | undefined): void {
  if (signal?.aborted) throw new ArchiverError("ABORTED", "stopped before the end", { cause: signal.reason });
}

/** The bytes were read, and are not what they should be. A fault of the disk, or the end of the job, says nothing about them. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ArchiverError && error.code !== "ABORTED" && error.code !== "IO";
}
