import { printable } from "../core/text";
import { originalName } from "../engine/names";
import { type FileResult, type Match, type SearchOptions, searchFiles } from "../index";
import { compilePattern } from "../search/pattern";
import type { Flags } from "./arguments";
import { type Messages, memberName } from "./messages";
import { flushPrinted, isTerminal, print, STDOUT } from "./terminal";

// grep's own colours.
const COLOURS = { path: "35", line: "32", separator: "36", match: "01;31" };
export const GREP_FAILURE = 2;

/** Returns grep's exit code: 0 if a line matched, 1 if none did, 2 on any failure. */
export async function grep(paths: string[], flags: Flags, common: SearchOptions, messages: Messages): Promise<number> {
  const pattern = flags.grep ?? "";
  const options = { ...common, regex: flags.regex, ignoreCase: flags["ignore-case"], word: flags.word };
  const onTerminal = await isTerminal(STDOUT);
  const hasColour = onTerminal && !process.env.NO_COLOR;
  const paint = (part: keyof typeof COLOURS, text: string): string =>
    hasColour && text ? `\x1b[${COLOURS[part]}m${text}\x1b[m` : text;
  const expression = compilePattern(pattern, options);
  const everyMatch = new RegExp(expression, `${expression.flags}g`);
  const colon = paint("separator", ":");
  const nameOf = ({ path, archive }: Pick<Match, "path" | "archive">): string => {
    // One archive named alone needs no introduction.
    const name = paths.length === 1 && archive === paths[0] ? path : memberName({ path, archive });
    return paint("path", onTerminal ? printable(name) : name);
  };
  const emit = (text: () => string, record: object): void => {
    if (flags.quiet) return;
    messages.clearBar();
    print(flags.json ? JSON.stringify(record) : text());
    if (onTerminal) flushPrinted();
  };
  const onMatch = (match: Match): void => {
    const text = (): string =>
      hasColour ? match.text.replace(everyMatch, (found) => paint("match", found)) : match.text;
    emit(() => nameOf(match) + colon + paint("line", String(match.line)) + colon + text(), match);
  };
  let hasMatched = false;
  const onFile = (result: FileResult): void => {
    const { matchCount: count, archive } = result;
    common.onFile?.(result);
    if (count === undefined || (count === 0 && !flags.count)) return;
    const file = { path: archive === undefined ? originalName(result.path) : result.path, archive };
    hasMatched ||= count > 0;
    if (flags.count) emit(() => nameOf(file) + colon + count, { ...file, count });
    else if (flags["files-with-matches"]) emit(() => nameOf(file), file);
    else if (result.binaryMatch) emit(() => `Binary file ${nameOf(file)} matches`, { ...file, binary: true });
  };
  const printsLines = !flags.count && !flags["files-with-matches"] && !flags.quiet;
  const report = await searchFiles(pattern, paths, { ...options, onFile, onMatch: printsLines ? onMatch : undefined });
  messages.noteSkipped(report);
  return report.totals.failed > 0 ? GREP_FAILURE : hasMatched ? 0 : 1;
}
