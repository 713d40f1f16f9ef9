// Every flag, once: the parser, the checks, the help, the man page and the completion all read this table.

export const MODES = [
  "build",
  "compress",
  "decompress",
  "test",
  "list",
  "show",
  "pack",
  "snapshots",
  "diff",
  "grep",
  "compare",
] as const;
export type Mode = (typeof MODES)[number];

export interface Flag {
  short?: string;
  /** What its value is called; a flag without one is a switch. */
  value?: string;
  repeats?: boolean;
  /** The modes that it goes with; all of them if there is no list. */
  modes?: readonly Mode[];
  help: string;
}

const MANY_FILES: Mode[] = ["build", "compress", "decompress", "test", "list", "grep", "compare"];
const CHOOSERS: Mode[] = ["build", "compress", "pack", "diff"];
const WRITERS: Mode[] = ["build", "compress", "decompress", "pack"];

export const FLAGS = {
  build: { short: "b", help: "build a codebook from the files" },
  compress: { short: "c", help: "write x.hcz for each file x" },
  decompress: { short: "d", help: "restore x from each x.hcz, or unpack a .hcza" },
  test: { short: "t", help: "verify, writing nothing" },
  list: { short: "l", help: "list sizes, ratio, method and codebook id" },
  show: { help: "print a codebook's id, statistics and codes" },
  pack: { help: "write folders, or a tar from standard input, as one .hcza archive" },
  snapshots: { help: "list an archive's snapshots" },
  diff: { help: "compare an archive with its folders" },
  grep: { value: "PATTERN", help: "search without restoring" },
  compare: { help: "try every method in memory" },

  recursive: { short: "R", modes: [...MANY_FILES, "pack", "diff"], help: "walk folders" },
  output: {
    short: "o",
    value: "PATH",
    modes: WRITERS,
    help: "the codebook, archive or folder to write; - for --stdout",
  },
  force: {
    short: "f",
    modes: WRITERS,
    help: "replace outputs that exist; with --pack --update, check and mend the archive",
  },
  rm: { modes: ["compress", "decompress"], help: "remove each source once its output is verified" },
  stdout: { modes: WRITERS, help: "write to standard output" },
  best: { modes: ["build", "compress", "pack", "compare"], help: "smaller and slower" },
  fast: { modes: ["build", "compress", "pack", "compare"], help: "quicker and larger" },
  update: { modes: ["compress", "pack"], help: "only what changed: stale .hcz files, or a new snapshot" },
  delete: { modes: ["compress"], help: "with --update and -o: remove the .hcz files whose source is gone" },
  keep: { value: "N", modes: ["pack"], help: "keep only the last N snapshots; needs --update" },
  snapshot: {
    value: "N",
    modes: ["decompress", "test", "list", "grep", "diff"],
    help: "which snapshot of an archive, from 1; the default is the last",
  },
  archives: { modes: ["decompress"], help: "unpack each archive met or named into a folder of its own" },
  "to-tar": { modes: ["decompress"], help: "write an archive as a tar on standard output" },
  strict: { modes: ["compress"], help: "fail a file that has words the codebook lacks" },
  legacy: { modes: ["build"], help: "build a text codebook for fileCompressor" },
  method: { value: "NAME", modes: ["compress"], help: "word (the default), huffman, block or lzw" },
  "block-size": { value: "N", modes: ["compress", "compare"], help: "bytes in a block for the method block: 1 to 8" },
  "lzw-bits": { value: "N", modes: ["compress", "compare"], help: "the widest code for the method lzw: 9 to 20" },
  include: { value: "GLOB", repeats: true, modes: [...MANY_FILES, "pack", "diff"], help: "only the files that match" },
  exclude: { value: "GLOB", repeats: true, modes: [...MANY_FILES, "pack", "diff"], help: "not the files that match" },
  "exclude-from": { value: "FILE", repeats: true, modes: CHOOSERS, help: "take --exclude patterns from a file" },
  gitignore: { modes: CHOOSERS, help: "not the files that git ignores" },
  "exclude-vcs": { modes: CHOOSERS, help: "not .git, nor the like of other version control systems" },
  "dry-run": { modes: ["build", "compress", "pack"], help: "list what would be taken, writing nothing" },
  codebook: {
    value: "PATH",
    repeats: true,
    modes: [...MANY_FILES.filter((mode) => mode !== "compare"), "pack"],
    help: "a codebook, or a folder in which to seek those that .hcz files need",
  },
  "files-from": { value: "FILE", modes: MANY_FILES, help: "take paths from a list; - for standard input" },
  regexp: { short: "e", value: "PATTERN", repeats: true, modes: ["grep"], help: "a pattern; give it once for each" },
  "fixed-strings": { short: "F", modes: ["grep"], help: "the pattern is plain text, as it is by default" },
  "extended-regexp": { short: "E", modes: ["grep"], help: "as --regex, with \\< and \\> for the edges of a word" },
  regex: { modes: ["grep"], help: "the pattern is a regular expression" },
  "ignore-case": { short: "i", modes: ["grep"], help: "capitals match small letters" },
  word: { short: "w", modes: ["grep"], help: "match whole words only" },
  "files-with-matches": { modes: ["grep"], help: "print only the names of files that match; also -l" },
  "after-context": { short: "A", value: "N", modes: ["grep"], help: "print N lines after each match" },
  "before-context": { short: "B", value: "N", modes: ["grep"], help: "print N lines before each match" },
  context: { short: "C", value: "N", modes: ["grep"], help: "print N lines before and after each match" },
  "max-count": { short: "m", value: "N", modes: ["grep"], help: "stop after N matching lines in each file" },
  "line-number": { short: "n", modes: ["grep"], help: "print line numbers, as is done by default" },
  count: { modes: ["grep"], help: "print the number of matching lines in each file" },
  threads: { value: "N", help: "the most threads to use" },
  json: { help: "print the results as JSON" },
  quiet: { short: "q", help: "print errors only" },
  verbose: { short: "v", help: "print a line for each file" },
  help: { short: "h", help: "print a summary; with -v, every flag" },
  version: { short: "V", help: "print the version" },
  viewer: { help: "print a web page that opens archives; save it as viewer.html" },
  completion: { help: "print a completion script for bash or zsh" },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;
export const FLAG_ENTRIES = Object.entries(FLAGS) as [FlagName, Flag][];

/** As a person would type it. */
export function spelling(name: FlagName): string {
  const { short }: Flag = FLAGS[name];
  return short ? `-${short}` : `--${name}`;
}
