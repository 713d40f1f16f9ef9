import type { Argv } from "yargs";
import type { Call } from "./arguments";
import { FLAG_ENTRIES, FLAG_GROUPS, FLAGS, type Flag, MODES, type Mode, OPERANDS, spelling } from "./flags";
import { print } from "./terminal";

/** At most 23 lines of 80 columns, so that it fits a small terminal with the prompt. */
const SUMMARY = `archiver -R -b dir                   build ./HuffmanCodebook from the files
archiver -R -c dir HuffmanCodebook   write x.hcz beside each file x
archiver -R -d dir                   restore x from each x.hcz

Look after the .hcz files
  archiver -R --status dir           what is stale, and what a rebuild saves
  archiver -R --recode dir           move them to a rebuilt codebook
Back up into one archive
  archiver --pack dir -o x.hcza      with --update, add a snapshot
  archiver -d x.hcza -o dir          restore it; x.hcza may be a URL
  archiver --snapshots x.hcza        list snapshots; --diff | --history compare
  archiver --forget x.hcza           thin out; --compact frees, --repair mends
Look inside either, without restoring
  archiver -R -t PATH | -l PATH      verify | list
  archiver -R --grep PATTERN PATH    search
  archiver --viewer > viewer.html    a web page that opens archives
Study
  archiver --show CODEBOOK | -R --compare dir    its codes | every method

-R walks folders, -o PATH writes elsewhere, -f replaces, --rm removes sources.
--help MODE lists the flags of one mode, as in --help pack; --help -v lists all.`;

const WIDTH = 80;
const NAMES_WIDTH = 26;

/** The argument with which the completion script calls back. */
export const COMPLETION_REQUEST = "--get-yargs-completions";

async function describedCommand(): Promise<Argv> {
  const { default: yargs } = await import("yargs/yargs");
  const command = yargs([]).scriptName("archiver").help(false).version(false);
  for (const [name, { short, help }] of FLAG_ENTRIES) command.option(name, { alias: short, describe: help });
  return command;
}

function wrapped(start: string, text: string): string {
  const lines = [start];
  for (const word of text.split(" ")) {
    const line = lines.pop() as string;
    lines.push(
      ...(line.length + 1 + word.length <= WIDTH ? [`${line} ${word}`] : [line, `${" ".repeat(start.length)} ${word}`]),
    );
  }
  return lines.join("\n");
}

function printFlags(isWanted: (name: string, flag: Flag) => boolean): void {
  for (const [heading, group] of Object.entries(FLAG_GROUPS)) {
    const flags = Object.entries(group).filter(([name, flag]) => isWanted(name, flag));
    if (flags.length > 0) print(`\n${heading}`);
    for (const [name, { short, value = "", help, isTwin }] of flags)
      if (!isTwin) print(wrapped(`  ${short ? `-${short},` : "   "} --${name} ${value}`.padEnd(NAMES_WIDTH), help));
    const twins = flags.filter(([, { isTwin }]) => isTwin).map(([name]) => `--${name}`);
    if (twins.length > 0) print(`  Also accepted: ${twins.join(", ")}`);
  }
}

/** As a flag (`--help -d`), or as a word (`--help decompress`, `--help d`). */
function modeAskedAbout({ flags, operands }: Call): Mode | undefined {
  const flagged = MODES.find((mode) => mode in flags);
  if (flagged || operands.length === 0) return flagged;
  const word = operands[0].replace(/^-+/, "");
  return MODES.find((mode) => word === mode || `-${word}` === spelling(mode));
}

export function printHelp(call: Call): void {
  const mode = modeAskedAbout(call);
  if (mode) {
    const { value, help }: Flag = FLAGS[mode];
    print(["archiver", spelling(mode), value ?? [], "[FLAGS]", OPERANDS[mode]].flat().join(" "));
    print(wrapped(" ", help));
    printFlags((name, { modes }) => modes?.includes(mode) ?? name in FLAG_GROUPS["Every mode"]);
  } else if (call.flags.verbose) {
    print("archiver MODE [FLAGS] PATH... [CODEBOOK]");
    printFlags(() => true);
  } else print(SUMMARY);
}

export async function printCompletionScript(): Promise<void> {
  (await describedCommand()).showCompletionScript();
}

/** Offers flags only; given nothing, the shell completes file names. */
export async function printCompletions(words: string[]): Promise<void> {
  const current = words.at(-1) ?? "";
  if (!current.startsWith("-")) return;
  const offers = await (await describedCommand()).getCompletion(["--"]);
  for (const offer of offers) if (offer.startsWith(current)) print(offer);
}
