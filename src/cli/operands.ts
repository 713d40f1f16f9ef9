// Which operands are paths to work on, and which one is the codebook.

import { ArchiverError, invalidArgument } from "../core/errors";
import { bytesToText } from "../core/text";
import { isArchiveName, isCompressedName } from "../engine/names";
import { Disk } from "../files/disk";
import { isGlobOperand } from "../files/expansion";
import { errorAbout } from "../files/io-errors";
import { StreamSource, using } from "../files/source";
import type { Call } from "./arguments";
import { type Mode, spelling } from "./flags";
import { openStandardInput } from "./standard-input";

export interface Operands {
  paths: string[];
  /** Those from a list, which are never globs. */
  literalPaths: Set<string>;
  codebook?: string;
  readsStandardInput: boolean;
}

export async function resolveOperands({ flags, operands }: Call, mode: Mode): Promise<Operands> {
  const list = flags["files-from"];
  const last = operands.at(-1) ?? "";
  const mayTakeCodebook =
    ["compress", "decompress", "test", "grep", "pack"].includes(mode) && (flags.method ?? "word") === "word";
  const hasCodebook =
    mayTakeCodebook &&
    operands.length > (list === undefined ? 1 : 0) &&
    !isCompressedName(last) &&
    !isArchiveName(last) &&
    !isGlobOperand(new Disk(), last) &&
    !isFolder(last);
  const named = hasCodebook ? operands.slice(0, -1) : operands;
  const readsStandardInput = named.includes("-");
  if (named.length === 0 && list === undefined) throw invalidArgument(`${spelling(mode)} needs a path; see --help`);
  if ((mode === "snapshots" || mode === "show") && named.length > 1)
    throw invalidArgument(`--${mode} takes one ${mode === "show" ? "codebook" : "archive"}`);
  if (mode === "diff" && named.length < 2) throw invalidArgument("--diff takes an archive, and then its folder");
  if (readsStandardInput && (named.length > 1 || list !== undefined))
    throw invalidArgument("- (standard input) must be the only path");
  const listed = list === undefined ? [] : await readList(list);
  return {
    paths: named.concat(listed),
    literalPaths: new Set(listed),
    codebook: hasCodebook ? last : undefined,
    readsStandardInput,
  };
}

function isFolder(path: string): boolean {
  try {
    return new Disk().stat(path)?.kind === "directory";
  } catch {
    return false;
  }
}

async function readList(path: string): Promise<string[]> {
  const chunks: Uint8Array[] = [];
  try {
    await using(
      path === "-" ? new StreamSource(openStandardInput()) : StreamSource.open(new Disk(), path),
      async (source) => {
        for (let chunk = await source.read(); !chunk.isLast; chunk = await source.read()) chunks.push(chunk.bytes);
      },
    );
    return splitList(Buffer.concat(chunks));
  } catch (error) {
    throw errorAbout(path, error);
  }
}

/** Names are separated by NUL if there is one, and otherwise by line ends. */
function splitList(bytes: Buffer): string[] {
  const mark = bytes.toString("hex", 0, 2);
  const isUtf16 = mark === "fffe" || mark === "feff";
  if (isUtf16 && bytes.length % 2 === 1)
    throw new ArchiverError("DAMAGED", "starts as UTF-16 but has an odd length; save the list as UTF-8");
  const decoded = isUtf16 ? (mark === "feff" ? bytes.swap16() : bytes).toString("utf16le") : bytesToText(bytes);
  const text = decoded.replace(/^\ufeff/, "");
  const lineEnd = text.includes("\n") ? /\r?\n|\r$/ : "\r";
  return text.split(text.includes("\0") ? "\0" : lineEnd).filter((name) => name !== "");
}
