// Every flag, once: the parser, the checks, the help, the man page and the completion all read this table.

/** What follows each mode on the command line. */
export const OPERANDS = {
  build: "PATH...",
  compress: "PATH... [CODEBOOK]",
  decompress: "PATH|URL... [CODEBOOK]",
  test: "PATH|URL... [CODEBOOK]",
  list: "PATH|URL...",
  status: "PATH... [CODEBOOK]",
  recode: "PATH... [CODEBOOK]",
  show: "CODEBOOK",
  pack: "FOLDER... [CODEBOOK]",
  snapshots: "ARCHIVE|URL",
  diff: "ARCHIVE|URL [FOLDER...]",
  history: "ARCHIVE|URL PATH|GLOB",
  forget: "ARCHIVE",
  compact: "ARCHIVE",
  repair: "ARCHIVE [FOLDER...]",
  grep: "PATH|URL... [CODEBOOK]",
  compare: "PATH...",
};
export type Mode = keyof typeof OPERANDS;
export const MODES = Object.keys(OPERANDS) as Mode[];

export interface Flag {
  short?: string;
  /** What its value is called; a flag without one is a switch. */
  value?: string;
  repeats?: boolean;
  /** The modes that it goes with; all of them if there is no list. */
  modes?: readonly Mode[];
  help: string;
  /** It does nearly what another flag or the default does, so the help only names it. */
  isTwin?: boolean;
}

const MANY_FILES: Mode[] = ["build", "compress", "decompress", "test", "list", "status", "recode", "grep", "compare"];
const CHOOSERS: Mode[] = ["build", "compress", "status", "pack", "diff"];
const WRITERS: Mode[] = ["build", "compress", "decompress", "pack"];

const MODE_FLAGS = {
  build: { short: "b", help: "build a codebook from the files" },
  compress: { short: "c", help: "write x.hcz for each file x" },
  decompress: { short: "d", help: "restore x from each x.hcz, or unpack a .hcza" },
  test: { short: "t", help: "verify, writing nothing" },
  list: { short: "l", help: "list sizes, ratio, method and codebook id" },
  status: { help: "list what is not compressed or stale, and what a rebuild would save" },
  recode: { help: "move .hcz files to this codebook, in place" },
  show: { help: "print a codebook's id, statistics and codes" },
  pack: { help: "write folders, or a tar from standard input, as one .hcza archive" },
  snapshots: { help: "list an archive's snapshots" },
  diff: { help: "compare an archive with its folders, or two snapshots" },
  history: { help: "list when files appeared, changed and went in an archive" },
  forget: { help: "take snapshots off an archive's list" },
  compact: { help: "give back the space of forgotten snapshots" },
  repair: { help: "mend an archive, from its parity and from folders" },
  grep: { value: "PATTERN", help: "search without restoring" },
  compare: { help: "try every method in memory" },
} satisfies Record<string, Flag>;

const INPUT_FLAGS = {
  recursive: { short: "R", modes: [...MANY_FILES, "pack", "diff", "repair"], help: "walk folders" },
  include: {
    value: "GLOB",
    repeats: true,
    modes: [...MANY_FILES, "pack", "diff", "repair"],
    help: "only the files that match",
  },
  exclude: {
    value: "GLOB",
    repeats: true,
    modes: [...MANY_FILES, "pack", "diff", "repair"],
    help: "not the files that match",
  },
  "exclude-from": { value: "FILE", repeats: true, modes: CHOOSERS, help: "take --exclude patterns from a file" },
  gitignore: { modes: CHOOSERS, help: "not the files that git ignores" },
  "exclude-vcs": { modes: CHOOSERS, help: "not .git, nor the like of other version control systems" },
  "include-vcs": { modes: ["compress", "status"], help: "write .hcz files inside .git and the like too" },
  "files-from": { value: "FILE", modes: MANY_FILES, help: "take paths from a list; - for standard input" },
  codebook: {
    value: "PATH",
    repeats: true,
    modes: [...MANY_FILES.filter((mode) => mode !== "compare"), "pack"],
    help: "a codebook, or a folder to seek codebooks in",
  },
} satisfies Record<string, Flag>;

const OUTPUT_FLAGS = {
  output: {
    short: "o",
    value: "PATH",
    modes: [...WRITERS, "status"],
    help: "the codebook, archive or folder to write; - for --stdout",
  },
  subfolders: {
    modes: ["compress", "decompress", "status"],
    help: "with -o: give each folder a subfolder of its name",
  },
  stdout: { modes: WRITERS, help: "write to standard output" },
  force: {
    short: "f",
    modes: WRITERS,
    help: "replace outputs; with --pack --update, mend the archive",
  },
  rm: { modes: ["compress", "decompress"], help: "remove each source once its output is verified" },
  "dry-run": {
    modes: [...WRITERS, "recode", "forget", "compact", "repair"],
    help: "list what would be done, writing nothing",
  },
  archives: { modes: ["decompress"], help: "unpack each archive met or named into a folder of its own" },
  "same-owner": {
    modes: ["decompress"],
    isTwin: true,
    help: "give members their recorded owners, as is done for root",
  },
  "no-same-owner": { modes: ["decompress"], help: "as root, do not give members their recorded owners" },
  "to-tar": { modes: ["decompress"], help: "write an archive as a tar on standard output" },
} satisfies Record<string, Flag>;

const BACKUP_FLAGS = {
  update: { modes: ["compress", "pack"], help: "only what changed: stale .hcz files, or a new snapshot" },
  delete: { modes: ["compress"], help: "with --update and -o: remove the .hcz files whose source is gone" },
  keep: { value: "N", modes: ["pack"], help: "keep only the last N snapshots; needs --update" },
  time: { value: "DATE", modes: ["pack"], help: "the snapshot's time, for an old backup; needs --update" },
  parity: { value: "PERCENT", modes: ["pack"], help: "spend this much of the archive on mending damage" },
  "keep-last": { value: "N", modes: ["forget"], help: "keep the latest N snapshots" },
  "keep-daily": { value: "N", modes: ["forget"], help: "keep the latest of each of the last N days that have one" },
  "keep-weekly": { value: "N", modes: ["forget"], help: "the same for weeks" },
  "keep-monthly": { value: "N", modes: ["forget"], help: "the same for months" },
  "keep-yearly": { value: "N", modes: ["forget"], help: "the same for years" },
  "accept-loss": {
    modes: ["compress", "pack", "forget"],
    help: "drop the last copy even when most of the files are gone",
  },
  snapshot: {
    value: "S",
    modes: ["decompress", "test", "list", "grep", "diff", "forget"],
    help: "a snapshot's number, id or date; by default the last, and for -t all",
  },
  against: { value: "S", modes: ["diff"], help: "compare with this snapshot, and not with folders" },
} satisfies Record<string, Flag>;

const CODING_FLAGS = {
  best: { modes: ["build", "compress", "recode", "pack", "compare"], help: "smaller and slower" },
  fast: { modes: ["build", "compress", "recode", "pack", "compare"], help: "quicker and larger" },
  strict: { modes: ["compress"], help: "fail a file that has words the codebook lacks" },
  method: { value: "NAME", modes: ["compress"], help: "word (the default), huffman, block or lzw" },
  "block-size": { value: "N", modes: ["compress", "compare"], help: "bytes in a block for the method block: 1 to 8" },
  "lzw-bits": { value: "N", modes: ["compress", "compare"], help: "the widest code for the method lzw: 9 to 20" },
  legacy: { modes: ["build"], help: "build a text codebook for fileCompressor" },
} satisfies Record<string, Flag>;

const SEARCH_FLAGS = {
  regexp: { short: "e", value: "PATTERN", repeats: true, modes: ["grep"], help: "a pattern; give it once for each" },
  "extended-regexp": { short: "E", modes: ["grep"], help: "the pattern is a regular expression" },
  regex: { modes: ["grep"], isTwin: true, help: "as -E, but without \\< and \\> for the edges of a word" },
  "fixed-strings": {
    short: "F",
    modes: ["grep"],
    isTwin: true,
    help: "the pattern is plain text, as it is by default",
  },
  "ignore-case": { short: "i", modes: ["grep"], help: "capitals match small letters" },
  word: { short: "w", modes: ["grep"], help: "match whole words only" },
  "files-with-matches": { modes: ["grep"], help: "print only the names of files that match; also -l" },
  count: { modes: ["grep"], help: "print the number of matching lines in each file" },
  "after-context": { short: "A", value: "N", modes: ["grep"], help: "print N lines after each match" },
  "before-context": { short: "B", value: "N", modes: ["grep"], help: "print N lines before each match" },
  context: { short: "C", value: "N", modes: ["grep"], help: "print N lines before and after each match" },
  "max-count": { short: "m", value: "N", modes: ["grep"], help: "stop after N matching lines in each file" },
  "line-number": { short: "n", modes: ["grep"], isTwin: true, help: "print line numbers, as is done by default" },
} satisfies Record<string, Flag>;

const COMMON_FLAGS = {
  threads: { value: "N", help: "the most threads to use" },
  json: { help: "print the results as JSON" },
  quiet: { short: "q", help: "print errors only" },
  verbose: { short: "v", help: "print a line for each file" },
} satisfies Record<string, Flag>;

const OWN_FLAGS = {
  help: { short: "h", help: "print a summary; with a mode, its flags; with -v, all" },
  version: { short: "V", help: "print the version" },
  viewer: { help: "print a web page that opens archives; save it as viewer.html" },
  completion: { help: "print a completion script for bash or zsh" },
} satisfies Record<string, Flag>;

/** By the heading that the help gives them. */
export const FLAG_GROUPS: Record<string, Record<string, Flag>> = {
  Modes: MODE_FLAGS,
  "What to read": INPUT_FLAGS,
  "What to write": OUTPUT_FLAGS,
  Backups: BACKUP_FLAGS,
  "How to compress": CODING_FLAGS,
  Searching: SEARCH_FLAGS,
  "Every mode": COMMON_FLAGS,
  "Without a mode": OWN_FLAGS,
};

export const FLAGS = {
  ...MODE_FLAGS,
  ...INPUT_FLAGS,
  ...OUTPUT_FLAGS,
  ...BACKUP_FLAGS,
  ...CODING_FLAGS,
  ...SEARCH_FLAGS,
  ...COMMON_FLAGS,
  ...OWN_FLAGS,
};

export type FlagName = keyof typeof FLAGS;
export const FLAG_ENTRIES = Object.entries(FLAGS) as [FlagName, Flag][];

/** As a person would type it. */
export function spelling(name: FlagName): string {
  const { short }: Flag = FLAGS[name];
  return short ? `-${short}` : `--${name}`;
}
