import type { Argv } from "yargs";
import { FLAG_ENTRIES, MODES } from "./flags";
import { print } from "./terminal";

/** 23 lines of at most 80 columns, so that it fits a small terminal with the prompt. */
const SUMMARY = `archiver -R -b dir                   build ./HuffmanCodebook from the files
archiver -R -c dir HuffmanCodebook   write x.hcz beside each file x
archiver -R -d dir HuffmanCodebook   restore x from each x.hcz
archiver -t | -l PATH...             verify | list .hcz files and archives
archiver --pack DIR... -o X.hcza     one archive; -d, -t, -l and --grep read it
archiver --snapshots X | --diff X DIR   list snapshots | compare with a folder
archiver --grep PATTERN PATH...      search without restoring
archiver --compare PATH... | --show CODEBOOK    try every method | print codes
Of several paths the last is the codebook; the default is ./HuffmanCodebook.
-R  walk folders          -o PATH   output file or folder    -q, -v  less, more
-f  replace outputs       --rm      remove verified sources  --json  as JSON
-   standard input        --stdout  to standard output       --threads N
--best | --fast  smaller | quicker  --strict  fail on missing tokens
Choose:   --include GLOB  --exclude GLOB  --exclude-from FILE  --exclude-vcs
          --gitignore  --files-from FILE  --dry-run
Backups:  --update  --delete  --keep N  --snapshot N  --archives  --to-tar
Methods:  --method huffman|block|lzw  --block-size N  --lzw-bits N  --legacy
Search:   --regex  --ignore-case  --word  --files-with-matches  --count
          and as in grep: -E -F -i -w -l -n  -e PATTERN  -A -B -C -m N
Web:      an archive to read may be a URL; --viewer prints a page that opens one
Exit: 0 done, 1 a wrong call or a failed file; --grep and --diff: 0, 1 or 2.
--help -v explains every flag.  --completion prints a shell script.  --version`;

/** The argument with which the completion script calls back. */
export const COMPLETION_REQUEST = "--get-yargs-completions";

async function describedCommand(): Promise<Argv> {
  const { default: yargs } = await import("yargs/yargs");
  const command = yargs([])
    .scriptName("archiver")
    .usage("archiver MODE [FLAGS] PATH... [CODEBOOK]")
    .help(false)
    .version(false)
    .locale("en");
  for (const [name, { short, value, help }] of FLAG_ENTRIES) {
    const group = MODES.some((mode) => mode === name) ? "Modes:" : "Flags:";
    command.option(name, { alias: short, describe: value ? `${value}: ${help}` : help, group });
  }
  return command;
}

export async function printHelp(isFull: boolean): Promise<void> {
  print(isFull ? await (await describedCommand()).getHelp() : SUMMARY);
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
