// Which operands are paths to work on, and which one is the codebook.

import { delimiter } from "node:path";
import { ArchiverError, invalidArgument } from "../core/errors";
import { DEFAULT_CODEBOOK } from "../engine/codebooks";
import { isArchiveName, isCompressedName } from "../engine/names";
import { isUrlText, misplacedUrl, type Place } from "../engine/urls";
import { childPath, Disk } from "../files/disk";
import { isGlobOperand } from "../files/expansion";
import { readList } from "../files/lists";
import { StreamSource } from "../files/source";
import { looksLikeUrl, parseUrl, shownName } from "../ranges/url";
import type { Call, Flags } from "./arguments";
import { FLAGS, type Mode, spelling } from "./flags";
import { openStandardInput } from "./standard-input";

const DISK = new Disk();
const URL_MODES: Mode[] = ["decompress", "test", "list", "grep", "snapshots", "diff", "history"];
const ONLY_ARCHIVES =
  "only an archive can be read from one, by http or https, with -d, -t, -l, --grep, --snapshots, --history or --diff";

export interface Operands {
  places: Place[];
  /** The same as they may be shown. */
  paths: string[];
  /** Those from a list, which are never globs. */
  literalPaths: Set<string>;
  codebook?: string;
  /** Where to seek others. */
  codebooks?: string[];
  readsStandardInput: boolean;
}

export async function resolveOperands({ flags, operands }: Call, mode: Mode): Promise<Operands> {
  const list = flags["files-from"];
  for (const value of [flags.output, list, flags["exclude-from"], flags.codebook].flat())
    if (value !== undefined && isUrlText(DISK, value)) throw misplacedUrl(value, ONLY_ARCHIVES);
  const last = operands.at(-1) ?? "";
  const mayTakeCodebook =
    ["compress", "decompress", "test", "status", "recode", "grep", "pack"].includes(mode) &&
    (flags.method ?? "word") === "word";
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
  if (["snapshots", "show", "forget", "compact"].includes(mode) && named.length > 1)
    throw invalidArgument(`--${mode} takes one ${mode === "show" ? "codebook" : "archive"}`);
  if (mode === "history" && named.length !== 2)
    throw invalidArgument("--history takes an archive, and then one path or pattern; put a pattern in quotes");
  if (readsStandardInput && ["forget", "compact", "repair"].includes(mode))
    throw invalidArgument("only an archive in a file can be changed; give its path");
  if (mode === "diff" && named.length < 2 && flags.against === undefined)
    throw invalidArgument("--diff takes an archive, and then its folder or --against");
  if (mode === "diff" && named.includes("-", 1))
    throw invalidArgument("--diff reads only the archive from standard input; name the folder after it");
  if (mode !== "diff" && mode !== "history" && readsStandardInput && (named.length > 1 || list !== undefined))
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
    ...codebookOptions(flags, mode, hasCodebook ? last : undefined),
    readsStandardInput,
  };
}

/** Without an operand for it, the first file that `--codebook` names is the codebook; for `--recode` it is an old one. */
function codebookOptions(
  flags: Flags,
  mode: Mode,
  operand: string | undefined,
): Pick<Operands, "codebook" | "codebooks"> {
  const named = flags.codebook ?? [];
  const codebook = operand ?? (mode === "recode" ? undefined : named.find((path) => !isFolder(path)));
  if (mode === "pack") {
    if (named.some((path) => path !== codebook))
      throw invalidArgument("--pack takes one codebook, and no folder of them");
    if (codebook !== undefined && !exists(codebook)) {
      const meant = operand === undefined ? "codebook" : "folder or codebook";
      throw new ArchiverError("NOT_FOUND", `there is no such ${meant}; check the path`, { path: codebook });
    }
    return { codebook };
  }
  if (!FLAGS.codebook.modes.some((each) => each === mode)) return {};
  // The variable is set once for many calls, so a place in it may well be on a disk that is not there.
  const usual = (process.env.ARCHIVER_CODEBOOKS ?? "").split(delimiter).filter(exists);
  const inFolders = mode === "compress" ? named.map((folder) => childPath(folder, DEFAULT_CODEBOOK)) : [];
  return { codebook: codebook ?? inFolders.find(exists), codebooks: [...named, ...usual] };
}

function exists(path: string): boolean {
  try {
    return DISK.stat(path) !== undefined;
  } catch {
    return false;
  }
}

function placeOf(text: string, mode: Mode, position: number): Place {
  if (!isUrlText(DISK, text) || (mode === "history" && position > 0)) return text;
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
