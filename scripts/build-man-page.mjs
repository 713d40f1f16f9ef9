// Writes the man page. Its modes and flags come from the table that the parser reads.
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const FLAGS_WITHOUT_MODE = ["help", "version", "completion", "viewer"];

const DESCRIPTION = [
  `archiver learns one codebook of words and phrases from many files, and compresses each file with it, so that each
   stays readable on its own. -b builds the codebook, -c writes x.hcz beside each file x, and -d restores x. Keep the
   codebook: the files cannot be restored without it. --pack writes one .hcza archive instead, which holds its own.`,
  `Of several operands the last is the codebook, unless it names a .hcz, a .hcza or a folder, is a glob or a URL, or a
   self-contained --method is given. Without one it is the first file that --codebook names (but not for --recode), or
   else ./HuffmanCodebook. To read .hcz files you can leave it out: each has its codebook's id, by which that is sought
   in the places that --codebook and ARCHIVER_CODEBOOKS name, in the file's folder and those above, below the operands,
   and in the working folder.`,
  `The path - reads standard input. An archive that is only read may be given as an http or https URL. Put -- before a
   name that starts with a dash.`,
  `Data goes to standard output; warnings, errors and progress go to standard error. Sources are kept unless --rm is
   given.`,
];
const EXIT_STATUSES = [
  [
    "0",
    "All that was asked is done, warnings or not. With --grep, a line matched; with --diff, all is the same; with --status, every file has a current .hcz.",
  ],
  [
    "1",
    "A wrong call, or at least one file failed. With --grep, no line matched; with --diff, something differs; with --status, a file is not compressed or its .hcz is stale.",
  ],
  ["2", "With --grep and --diff, any failure."],
];
const ENVIRONMENT = [
  [
    "ARCHIVER_CODEBOOKS",
    "Codebooks, and folders of them, in which to seek those that .hcz files need; a list like PATH.",
  ],
  ["NO_COLOR", "Unless it is empty, --grep does not colour its output on a terminal."],
  ["TERM", "If it is dumb, no progress bar is drawn."],
  ["TMPDIR", "The folder for temporary copies, such as that of an archive that is read from a pipe or a URL."],
];
const EXAMPLES = [
  [
    "Build a codebook, compress a folder with it, and restore that elsewhere:",
    "archiver -R -b dir",
    "archiver -R -c dir HuffmanCodebook -o packed",
    "archiver -R -d packed -o restored",
  ],
  [
    "See what a new codebook would save, build it, and move the files to it:",
    "archiver -R --status dir -o packed",
    "archiver -R -b dir",
    "archiver -R --recode packed HuffmanCodebook",
  ],
  [
    "Pack a folder, and get one file back:",
    "archiver --pack dir -o dir.hcza",
    "archiver -d dir.hcza --include notes.txt --stdout",
  ],
  ["Search it without restoring:", "archiver --grep 'to do' -i dir.hcza"],
  ["Add a snapshot, and keep the last seven:", "archiver --pack dir -o dir.hcza --update --keep 7"],
];

async function loadFlagTable() {
  const { outputFiles } = await build({ entryPoints: ["src/cli/flags.ts"], bundle: true, format: "esm", write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/** One line of text, in which dashes and quotes stay as they are typed, and which cannot be taken for a request. */
function roff(text) {
  const escapes = { "\\": "\\e", "-": "\\-", "'": "\\(aq" };
  return `\\&${text.replace(/\s+/g, " ").replace(/[\\'-]/g, (character) => escapes[character])}`;
}

const bold = (text) => `\\fB${roff(text)}\\fR`;
const italic = (text) => `\\fI${roff(text)}\\fR`;
const item = (tag, text) => [".TP", tag, roff(text)];
const boldItems = (rows) => rows.flatMap(([tag, text]) => item(bold(tag), text));

function synopsis({ MODES, OPERANDS, FLAGS, spelling }) {
  const calls = MODES.map((mode) => {
    const words = [FLAGS[mode].value ?? [], "[FLAGS]", OPERANDS[mode]].flat().join(" ");
    return `${bold(`archiver ${spelling(mode)}`)} ${words.replace(/[A-Z]+/g, italic)}`;
  });
  const alone = FLAGS_WITHOUT_MODE.filter((name) => name in FLAGS).map((name) => bold(`--${name}`));
  return [".nf", ...calls, `${bold("archiver")} ${alone.join(" | ")}`, ".fi"];
}

function flagItem([name, { short, value, repeats, modes, help }], { MODES, spelling }) {
  const names = (short ? [`-${short}`, `--${name}`] : [`--${name}`]).map(bold).join(", ");
  const sentences = [`${help[0].toUpperCase()}${help.slice(1)}.`];
  if (repeats) sentences.push("May be repeated.");
  if (modes) {
    const ordered = MODES.filter((mode) => modes.includes(mode));
    sentences.push(`Modes: ${ordered.map(spelling).join(", ")}.`);
  }
  return item(value ? `${names} ${italic(value)}` : names, sentences.join(" "));
}

function example([purpose, ...commands]) {
  return [".PP", roff(purpose), ".PP", ".RS 4", ".nf", ...commands.map(roff), ".fi", ".RE"];
}

export async function buildManPage() {
  const { name, version } = JSON.parse(readFileSync("package.json", "utf8"));
  const table = await loadFlagTable();
  const items = (areModes) =>
    table.FLAG_ENTRIES.filter(([flag]) => table.MODES.includes(flag) === areModes).flatMap((entry) =>
      flagItem(entry, table),
    );
  const sections = {
    NAME: ["archiver \\- compress folders with one shared codebook"],
    SYNOPSIS: synopsis(table),
    DESCRIPTION: DESCRIPTION.flatMap((paragraph) => [".PP", roff(paragraph)]).slice(1),
    MODES: ["Give one in each call.", ...items(true)],
    FLAGS: [
      "Flags come in any order, and short ones combine. One that lists modes goes only with those.",
      ...items(false),
    ],
    "EXIT STATUS": boldItems(EXIT_STATUSES),
    ENVIRONMENT: boldItems(ENVIRONMENT),
    EXAMPLES: EXAMPLES.flatMap(example).slice(1),
  };
  const lines = [
    `.TH ARCHIVER 1 "" "${name} ${version}" "User Commands"`,
    // A flag that is hyphenated at the end of a line cannot be searched for.
    ".nr HY 0",
    ".nh",
    ".ad l",
    ...Object.entries(sections).flatMap(([title, body]) => [`.SH "${title}"`, ...body]),
  ];
  writeFileSync("dist/archiver.1", `${lines.join("\n")}\n`);
}
