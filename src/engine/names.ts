import { basename } from "node:path";
import { withSlashes } from "../files/windows";

const COMPRESSED_SUFFIX = ".hcz";
const ARCHIVE_SUFFIX = ".hcza";

/** In any case of letters. A name needs a stem: a file called ".hcz" is an ordinary dot file. */
function hasSuffix(path: string, suffix: string): boolean {
  const stemLength = path.length - suffix.length;
  if (stemLength < 1 || path[stemLength] !== "." || withSlashes(path[stemLength - 1]) === "/") return false;
  return path.endsWith(suffix) || path.slice(stemLength).toLowerCase() === suffix;
}

export function isCompressedName(path: string): boolean {
  return hasSuffix(path, COMPRESSED_SUFFIX);
}

export function isArchiveName(path: string): boolean {
  return hasSuffix(path, ARCHIVE_SUFFIX);
}

export function compressedName(path: string): string {
  return path + COMPRESSED_SUFFIX;
}

/** Any other name is returned as it is. */
export function originalName(path: string): string {
  return isCompressedName(path) ? path.slice(0, -COMPRESSED_SUFFIX.length) : path;
}

/** Beside the archive, as a restored file is beside its `.hcz`. Undefined unless `isArchiveName`. */
export function archiveFolderName(path: string): string | undefined {
  if (!isArchiveName(path)) return undefined;
  const stem = path.slice(0, -ARCHIVE_SUFFIX.length);
  return /^\.\.?$/.test(basename(stem)) ? `${path}.d` : stem;
}
