// The word after `--grep` is its pattern, even if it starts with a dash. But grep's users put flags there, as in
// `--grep -n foo x.hcza` and `--grep -e a -e b x.hcza`. The operands tell which is meant. Where they allow both, a call
// that archiver 1.0 could run keeps its meaning, with a warning.

import { invalidArgument } from "../core/errors";
import { printable, quoted } from "../core/text";
import { isArchiveName, isCompressedName } from "../engine/names";
import { Disk } from "../files/disk";
import { expandOperand } from "../files/expansion";
import { FileSource } from "../files/source";
import { HCZ_MAGIC } from "../format/hcz/header";
import { hasArchiveMagic } from "../format/hcza/header";
import { looksLikeUrl } from "../ranges/url";
import type { Call, Flags } from "./arguments";
import { FLAG_ENTRIES, type Flag, type FlagName, MODES } from "./flags";

const FIRST_RELEASE_FLAGS: FlagName[] = [
  ...(["grep", "regex", "ignore-case", "word", "files-with-matches", "count"] as const),
  ...(["recursive", "include", "exclude", "files-from", "threads"] as const),
  ...(["json", "quiet", "verbose", "help", "version", "completion"] as const),
];
const SEARCH_FLAGS = FLAG_ENTRIES.filter(
  ([name, { modes }]) => name === "grep" || (modes?.includes("grep") ?? !MODES.some((mode) => mode === name)),
);
const FLAG_SHAPE = /^(?:-[a-zA-Z][a-zA-Z\d]*|--[a-z][a-z-]*(?:=.*)?)$/;
const ADVICE_FOR_GREP_FLAGS: Record<string, string> = { "-r": "use -R", "-c": "use --count" };

function hasOurName(path: string): boolean {
  return isCompressedName(path) || isArchiveName(path);
}

function startsAsCompressed(disk: Disk, path: string): boolean {
  const file = FileSource.open(disk, path, true);
  try {
    const head = file.readAt(0, 8);
    return head[0] === HCZ_MAGIC || hasArchiveMagic(head);
  } finally {
    file.close();
  }
}

function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function isSearchablePath(disk: Disk, path: string, flags: Flags): boolean {
  const kind = disk.stat(path)?.kind;
  if (kind === "directory") return flags.recursive === true;
  return kind !== undefined && (hasOurName(path) || kind !== "file" || startsAsCompressed(disk, path));
}

async function isSearchable(operand: string, flags: Flags): Promise<boolean> {
  if (operand === "-") return true;
  if (looksLikeUrl(operand) && isArchiveName(operand.split("?")[0])) return true;
  const disk = new Disk();
  const isAny = (paths: string[]): boolean => paths.some((path) => attempt(() => isSearchablePath(disk, path, flags)));
  if (isAny([operand])) return true;
  // Many a regular expression is also a glob that matches some folder.
  if (!hasOurName(operand) && !operand.includes("/*")) return false;
  // The pattern `/**` must not set off a walk of the whole disk.
  const glob = operand.replace(/^\/\*\*/, "/*");
  return isAny(await expandOperand(disk, glob, () => {}).catch(() => []));
}

/** A path to search, or the codebook that comes last. */
async function isUsableOperand(index: number, { flags, operands }: Call): Promise<boolean> {
  // A URL that may be meant as the pattern is never fetched.
  if (looksLikeUrl(operands[index])) return false;
  const mayBeCodebook = index === operands.length - 1 && (index > 0 || flags["files-from"] !== undefined);
  if (mayBeCodebook && attempt(() => new Disk().stat(operands[index])?.kind) === "file") return true;
  return isSearchable(operands[index], flags);
}

async function namesSomethingToSearch({ flags, operands }: Call): Promise<boolean> {
  if (flags["files-from"] !== undefined) return true;
  for (const operand of operands)
    if (hasOurName(operand) || looksLikeUrl(operand) || (await isSearchable(operand, flags))) return true;
  return false;
}

function areForGrep(flags: Flags): boolean {
  return Object.keys(flags).every((given) => SEARCH_FLAGS.some(([name]) => name === given));
}

function couldRunInFirstRelease({ flags }: Call, argv: string[]): boolean {
  const hasShortForNames = flags["files-with-matches"] && !argv.includes("--files-with-matches");
  return !hasShortForNames && Object.keys(flags).every((name) => FIRST_RELEASE_FLAGS.includes(name as FlagName));
}

/** Without `-e`, the first operand is the pattern. Undefined unless that makes a whole search. */
function asSearch({ flags, operands }: Call): Call | undefined {
  const grep = flags.regexp ? undefined : operands.at(0);
  const paths = operands.slice(flags.regexp ? 0 : 1);
  const hasPaths = paths.length > 0 || (flags["files-from"] !== undefined && (grep ?? flags.regexp) !== undefined);
  return areForGrep(flags) && hasPaths ? { flags: { ...flags, grep }, operands: paths } : undefined;
}

/** The first flag in a word such as `-nH` or `--color=never` that a search does not take. */
function unsupportedFlagIn(word: string): string | undefined {
  if (!FLAG_SHAPE.test(word)) return undefined;
  const flagOf = (typed: string): Flag | undefined =>
    SEARCH_FLAGS.find(([name, { short }]) => typed === `--${name}` || typed === `-${short}`)?.[1];
  const typedFlags = word.startsWith("--") ? word.split("=", 1) : Array.from(word.slice(1), (letter) => `-${letter}`);
  for (const typed of typedFlags.filter((each) => each !== "-l")) {
    const flag = flagOf(typed);
    if (!flag) return typed;
    if (flag.value) break;
  }
  return undefined;
}

/** `--grep -r foo x.hcza` is not a search for `-r` in a missing file. */
async function refuseUnsupportedFlag(word: string, usual: Call): Promise<void> {
  const flag = unsupportedFlagIn(word);
  if (!flag) return;
  const { flags, operands } = usual;
  const hasSpareOperand = operands.length > (flags["files-from"] === undefined ? 1 : 0);
  if (!flags.regexp && (!hasSpareOperand || hasOurName(operands[0]) || (await isUsableOperand(0, usual)))) return;
  const advice = ADVICE_FOR_GREP_FLAGS[flag] ?? "see --help";
  throw invalidArgument(
    `--grep does not support ${flag}; ${advice}, or write --grep=${shellWord(word)} to search for that text`,
  );
}

function shellWord(word: string): string {
  return /^[\w./=-]+$/.test(word) ? printable(word) : quoted(word);
}

/** `disputed` are the operands that the other reading takes for the pattern, and for values of flags. */
function warningAbout(word: string, other: Call, disputed: string[]): string {
  const pattern = other.flags.grep ?? other.flags.regexp?.[0] ?? "";
  const words = [word, ...disputed.slice(0, -1), "--grep", pattern];
  const rewritten =
    other.flags.regexp || word === "--" ? `--grep=${shellWord(pattern)}` : words.map(shellWord).join(" ");
  return `searching for ${quoted(word)}, the word after --grep; write --grep=${shellWord(word)} to mean that, or ${rewritten} to search for ${quoted(pattern)}`;
}

/** `withPattern` takes the word after `--grep` for the pattern, and `asSwitch` does not. */
export async function chooseReading(argv: string[], withPattern: () => Call, asSwitch: () => Call): Promise<Call> {
  const usual = attempt(withPattern);
  const word = usual?.flags.grep ?? "";
  if (usual && !word.startsWith("-") && !(usual.flags.regexp && (await isSearchable(word, usual.flags)))) return usual;
  const other = attempt(() => asSearch(asSwitch()));
  if (!usual) return other ?? withPattern();
  if (!other) {
    await refuseUnsupportedFlag(word, usual);
    return usual;
  }
  const disputed = usual.operands.slice(0, Math.max(0, usual.operands.length - other.operands.length));
  for (const index of disputed.keys()) if (!(await isUsableOperand(index, usual))) return other;
  if (!(await namesSomethingToSearch(other))) return usual;
  return couldRunInFirstRelease(usual, argv) ? { ...usual, warning: warningAbout(word, other, disputed) } : other;
}
