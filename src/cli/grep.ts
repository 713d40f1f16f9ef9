import { printable } from "../core/text";
import { originalName } from "../engine/names";
import { type FileResult, type Match, type SearchOptions, searchFiles } from "../index";
import { highlighterFor } from "../search/highlight";
import type { Flags } from "./arguments";
import { type Messages, memberName } from "./messages";
import type { Operands } from "./operands";
import { flushPrinted, isTerminal, printSoon, STDOUT } from "./terminal";

// grep's own colours.
const COLOURS = { path: "35", line: "32", separator: "36", match: "01;31" };
export const GREP_FAILURE = 2;

type File = Pick<Match, "path" | "archive">;

/** Returns grep's exit code: 0 if a line matched, 1 if none did, 2 on any failure. */
export async function grep(
  { places, paths }: Pick<Operands, "places" | "paths">,
  flags: Flags,
  common: SearchOptions,
  messages: Messages,
): Promise<number> {
  const patterns = [flags.grep ?? [], flags.regexp ?? []].flat();
  const options = { ...common };
  const onTerminal = await isTerminal(STDOUT);
  const hasColour = onTerminal && !process.env.NO_COLOR;
  const paint = (part: keyof typeof COLOURS, text: string): string =>
    hasColour && text ? `\x1b[${COLOURS[part]}m${text}\x1b[m` : text;
  const highlight = hasColour
    ? await highlighterFor({ ...options, patterns }, (found) => paint("match", found))
    : (text: string): string => text;
  const nameOf = ({ path, archive }: File): string => {
    // One archive named alone needs no introduction.
    const name = paths.length === 1 && archive === paths[0] ? path : memberName({ path, archive });
    return paint("path", onTerminal ? printable(name) : name);
  };
  const emit = (text: () => string, record: object): void => {
    if (flags.quiet) return;
    messages.clearBar();
    printSoon(flags.json ? JSON.stringify(record) : text());
    if (onTerminal) flushPrinted();
  };
  const separatesGroups = (options.context ?? options.before ?? options.after) !== undefined;
  /** Zero at the start of a file, and undefined before all output. */
  let followingLine: number | undefined;
  const lineText = (found: Match, separator: string, text: string): string => {
    const startsGroup = separatesGroups && followingLine !== undefined && found.line !== followingLine;
    followingLine = found.line + 1;
    const line = [nameOf(found), paint("line", String(found.line)), text].join(paint("separator", separator));
    return startsGroup ? `${paint("separator", "--")}\n${line}` : line;
  };
  let hasMatched = false;
  const onFile = (result: FileResult): void => {
    const { matchCount: count, archive } = result;
    common.onFile?.(result);
    if (result.status === "failed") process.exitCode = GREP_FAILURE;
    followingLine &&= 0;
    if (count === undefined || (count === 0 && !flags.count)) return;
    const file = { path: archive === undefined ? originalName(result.path) : result.path, archive };
    hasMatched ||= count > 0;
    if (flags.count) emit(() => nameOf(file) + paint("separator", ":") + count, { ...file, count });
    else if (flags["files-with-matches"]) emit(() => nameOf(file), file);
    else if (result.binaryMatch) emit(() => `Binary file ${nameOf(file)} matches`, { ...file, binary: true });
  };
  if (!flags.count && !flags["files-with-matches"] && !flags.quiet) {
    options.onMatch = (match) => emit(() => lineText(match, ":", highlight(match.text)), match);
    options.onContext = (line) => emit(() => lineText(line, "-", line.text), { ...line, context: true });
  }
  const report = await searchFiles(patterns, places, { ...options, onFile });
  messages.noteSkipped(report);
  return report.totals.failed > 0 ? GREP_FAILURE : hasMatched ? 0 : 1;
}
