// What the headers of `.hcz` files say, and which codebooks they need. Nothing is decoded.

import { formatId } from "../codebook/file";
import { ArchiverError } from "../core/errors";
import { grouped, printable } from "../core/text";
import type { Disk } from "../files/disk";
import { FileSource } from "../files/source";
import { MAX_HEAD_BYTES, summarize, TRAILER_BYTES } from "../format/hcz/header";
import { resemblesLegacyBits } from "../format/legacy/converters";
import type { Codebooks } from "./codebooks";
import type { Input } from "./inputs";
import type { FileResult } from "./types";

export interface CompressedFile extends Pick<FileResult, "path" | "method"> {
  storedSize: number;
  /** fileCompressor's format does not say. */
  size?: number;
  codebookId?: number;
}

export interface NeededCodebook {
  id: string;
  /** Where it was found. Without one, `error` says where it was sought. */
  path?: string;
  /** How many files need it. */
  files: number;
  /** The first of them. */
  example: string;
  error?: ArchiverError;
}

/** Throws if it cannot be read, or is no `.hcz`. */
export function describeCompressed(disk: Disk, { path, origin }: Pick<Input, "path" | "origin">): CompressedFile {
  const file = FileSource.open(disk, path, origin === "named");
  try {
    return describeOpen(file);
  } finally {
    file.close();
  }
}

export function describeOpen(file: FileSource): CompressedFile {
  const { path, length: storedSize } = file;
  const head = file.readAt(0, MAX_HEAD_BYTES);
  if (storedSize > 0 && resemblesLegacyBits(head)) return { path, storedSize, method: "legacy" };
  const readTail = (): Buffer => file.readAt(Math.max(0, storedSize - TRAILER_BYTES), TRAILER_BYTES);
  const { method, codebookId, size } = summarize(head, readTail);
  return { path, storedSize, size, method, codebookId };
}

/** Those that can be read. A pipe is not opened, as that would use it up. */
export function describeEach(disk: Disk, files: Pick<Input, "path" | "origin">[]): CompressedFile[] {
  return files.flatMap((file) => {
    try {
      return file.origin === "walk" || file.origin === "named" ? describeCompressed(disk, file) : [];
    } catch {
      return [];
    }
  });
}

export function neededCodebooks(codebooks: Codebooks, files: CompressedFile[]): NeededCodebook[] {
  const needed = new Map<number, NeededCodebook>();
  for (const { path, codebookId } of files) {
    if (codebookId === undefined) continue;
    const codebook = needed.get(codebookId) ?? locate(codebooks, codebookId, path);
    needed.set(codebookId, codebook);
    codebook.files++;
  }
  return [...needed.values()];
}

function locate(codebooks: Codebooks, id: number, near: string): NeededCodebook {
  try {
    return { id: formatId(id), path: codebooks.pathOf(id, near), files: 0, example: near };
  } catch (error) {
    if (!(error instanceof ArchiverError)) throw error;
    return { id: formatId(id), files: 0, example: near, error };
  }
}

/** For the error that `count` files had, of which `example` is one. */
export function sharedByFiles({ path, reason, message }: ArchiverError, count: number, example: string): string {
  if (!reason.startsWith("needs ")) return path === undefined ? reason : message;
  const subject =
    count === 1
      ? `1 file (${printable(example)}) needs`
      : `${grouped(count)} files (such as ${printable(example)}) need`;
  return subject + reason.slice("needs".length);
}
