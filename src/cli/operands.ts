// Which operands are paths to work on, and which one is the codebook.

import { invalidArgument } from "../core/errors";
import { isArchiveName, isCompressedName } from "../engine/names";
import { isUrlText, misplacedUrl, type Place } from "../engine/urls";
import { Disk } from "../files/disk";
import { isGlobOperand } from "../files/expansion";
import { readList } from "../files/lists";
import { StreamSource } from "../files/source";
import { looksLikeUrl, parseUrl, shownName } from "../ranges/url";
import type { Call } from "./arguments";
import { type Mode, spelling } from "./flags";
import { openStandardInput } from "./standard-input";

const DISK = new Disk();
const URL_MODES: Mode[] = ["decompress", "test", "list", "grep", "snapshots", "diff"];
const ONLY_ARCHIVES =
  "only an archive can be read from one, by http or https, with -d, -t, -l, --grep, --snapshots or --diff";

export interface Operands {
  places: Place[];
  /** The same as they may be shown. */
  paths: string[];
  /** Those from a list, which are never globs. */
  literalPaths: Set<string>;
  codebook?: string;
  readsStandardInput: boolean;
}

export async function resolveOperands({ flags, operands }: Call, mode: Mode): Promise<Operands> {
  const list = flags["files-from"];
  for (const value of [flags.output, list, flags["exclude-from"]].flat())
    if (value !== undefined && isUrlText(DISK, value)) throw misplacedUrl(value, ONLY_ARCHIVES);
  const last = operands.at(-1) ?? "";
  const mayTakeCodebook =
    ["compress", "decompress", "test", "grep", "pack"].includes(mode) && (flags.method ?? "word") === "word";
  const hasCodebook =
    mayTakeCodebook &&
    operands.length > (list === undefined ? 1 : 0) &&
    !isCompressedName(last) &&
    !isArchiveName(last) &&
    !isUrlText(DISK, last) &&
    !isGlobOperand(DISK, last) &&
    !isFolder(last);
  const named = hasCodebook ? operands.slice(0, -1) : operands;
  const readsStandardInput = named.includes("-");
  if (named.length === 0 && list === undefined) throw invalidArgument(`${spelling(mode)} needs a path; see --help`);
  if ((mode === "snapshots" || mode === "show") && named.length > 1)
    throw invalidArgument(`--${mode} takes one ${mode === "show" ? "codebook" : "archive"}`);
  if (mode === "diff" && named.length < 2) throw invalidArgument("--diff takes an archive, and then its folder");
  if (mode === "diff" && named.includes("-", 1))
    throw invalidArgument("--diff reads only the archive from standard input; name the folder after it");
  if (mode !== "diff" && readsStandardInput && (named.length > 1 || list !== undefined))
    throw invalidArgument("- (standard input) must be the only path");
  const listed =
    list === undefined
      ? []
      : await readList(
          list,
          () => (list === "-" ? new StreamSource(openStandardInput()) : StreamSource.open(DISK, list)),
          withoutStrayBlanks,
        );
  const places = named.concat(listed).map((text, position) => placeOf(text, mode, position));
  return {
    places,
    paths: places.map((place) => (place instanceof URL ? shownName(place) : place)),
    literalPaths: new Set(listed),
    codebook: hasCodebook ? last : undefined,
    readsStandardInput,
  };
}

function placeOf(text: string, mode: Mode, position: number): Place {
  if (!isUrlText(DISK, text)) return text;
  const readsUrl = URL_MODES.includes(mode) && (mode !== "diff" || position === 0);
  if (!readsUrl || !looksLikeUrl(text)) throw misplacedUrl(text, ONLY_ARCHIVES);
  return parseUrl(text);
}

/** Blanks at the end of a line count only if something has that very name. */
function withoutStrayBlanks(line: string): string {
  try {
    return /[ \t]$/.test(line) && !DISK.lstat(line) ? line.replace(/[ \t]+$/, "") : line;
  } catch {
    return line;
  }
}

function isFolder(path: string): boolean {
  try {
    return DISK.stat(path)?.kind === "directory";
  } catch {
    return false;
  }
}
