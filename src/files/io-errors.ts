import { ArchiverError, withPath } from "../core/errors";
import { printable } from "../core/text";
import { errnoOf } from "./disk";

const CHECK_PERMISSIONS = "permission denied; check the permissions of the file and its folder";
const EXPLANATIONS: Record<string, string> = {
  EACCES: CHECK_PERMISSIONS,
  EPERM: CHECK_PERMISSIONS,
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "a part of the path is not a folder; check the path",
  EISDIR: "it is a folder; name a file",
  ELOOP: "it is a link that cannot be followed; name the file itself",
  ENAMETOOLONG: "the name is too long for this file system; shorten it",
  ENOSPC: "the disk is full; free some space and run the command again",
  EDQUOT: "the disk quota is used up; free some space and run the command again",
  EFBIG: "the file is too large for this file system or its limits; write elsewhere with -o",
  EROFS: "the file system is read-only; write elsewhere with -o",
  EBUSY: "another program has it open; close that and run the command again",
  EMFILE: "too many files are open; raise `ulimit -n` or use fewer --threads",
  EIO: "the device reported an input/output error; check the disk and run the command again",
};

/** Any failure as an error about `path`, unless it already names a file. */
export function errorAbout(path: string | undefined, error: unknown): ArchiverError {
  if (error instanceof ArchiverError) return withPath(path, error);
  const errno = errnoOf(error) ?? "";
  const reason = EXPLANATIONS[errno] ?? printable(error instanceof Error ? error.message : String(error));
  return new ArchiverError(errno === "ENOENT" ? "NOT_FOUND" : "IO", reason, { path, cause: error });
}

/** Runs `work`, naming `path` in whatever it throws. */
export function about<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw errorAbout(path, error);
  }
}

export function outputExists(path: string, detail = "with other content"): ArchiverError {
  return new ArchiverError("OUTPUT_EXISTS", `already exists ${detail}; use -f to replace it`, { path });
}

/** For a file in the way of a restored one. `copy` names what it is restored from, and `update` the flags that renew that. */
export function otherContentAt(path: string, isNewer: boolean, copy: string, update: string): ArchiverError {
  if (!isNewer) return outputExists(path);
  const reason = `already exists, and is newer than ${copy}, so it may hold later edits; ${update} saves those, and -f discards them`;
  return new ArchiverError("OUTPUT_EXISTS", reason, { path });
}

export function writtenByThisRun(path: string, earlier: string): ArchiverError {
  const reason =
    earlier === path
      ? "is another output of this run too, and is not replaced; do them in separate runs"
      : `is one name with ${printable(earlier)} on this file system, and that is another output of this run; rename one, or write elsewhere with -o`;
  return new ArchiverError("OUTPUT_EXISTS", reason, { path });
}

export function outputAppeared(path: string): ArchiverError {
  return new ArchiverError(
    "OUTPUT_EXISTS",
    "appeared during this run, and is left alone; run the command again with -f to replace it",
    { path },
  );
}
