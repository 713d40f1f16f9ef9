import { copyOf } from "../corpora.mjs";
import { atMost, fixed, roundedUp, table } from "../figures.mjs";
import { ARCHIVER, median, race, shell } from "../measure.mjs";
import { folderNamed, packedFolder } from "../packed.mjs";
import { rareWords } from "../rare-words.mjs";

export const tools = ["zstd", "rg", "apt-get"];

const PATTERN_COUNT = 20;
const WORDS = { shape: /^[A-Za-z][a-z]+$/, count: PATTERN_COUNT, oneIn: 64 };
const IDENTIFIERS = { shape: /^[A-Za-z_]\w*$/, count: PATTERN_COUNT, oneIn: 1 << 14 };
/** A search of mail is so short that one run says little. */
const MAIL_ROUNDS = 5;
/** grep is at its quickest there. */
const IN_C_LOCALE = "env LC_ALL=C";

/** Each is run with the same flags by archiver and grep; ripgrep has no -E, as that is its default. */
const LINUX_SEARCHES = [
  { name: "a rare identifier in linux", flag: "-F", patternOf: (word) => word, target: 0.7 },
  { name: "the same with `-i`", flag: "-Fi", patternOf: (word) => word.toLowerCase(), target: 1 },
  { name: "the same as `\\bIDENTIFIER\\s*\\W?`", flag: "-E", patternOf: (word) => `\\b${word}\\s*\\W?`, target: 1 },
];

/** Throws unless the lines that archiver found are those in the file `theirs`. */
function compareLines(theirs) {
  shell(`export LC_ALL=C; test -s ours && diff -a <(sort ours) <(sed 's|^[^/]*/||' ${theirs} | sort) >&2`);
}

function timeMail() {
  const [folder, archive] = [folderNamed("mail"), packedFolder("mail")];
  copyOf(folder, "mail");
  copyOf(folder, "compressed");
  shell("zstd -q --train -r compressed -o dictionary && zstd -q -9 --rm -D dictionary -r compressed");
  return rareWords(folder, WORDS).map((word) => {
    const timings = race(MAIL_ROUNDS, {
      ours: { command: `${ARCHIVER} --grep ${word} '${archive}' > ours` },
      peer: { command: `zstd -q -dc -D dictionary -r compressed | ${IN_C_LOCALE} grep -aF ${word} > theirs` },
    });
    shell(`${IN_C_LOCALE} grep -rnaF ${word} mail > theirs`);
    compareLines("theirs");
    return timings;
  });
}

function timeLinux(words, { name, flag, patternOf }) {
  console.error(`timing ${name}`);
  return words.map((word) => {
    const pattern = `-e '${patternOf(word)}'`;
    const timings = race(1, {
      ours: { command: `${ARCHIVER} --grep ${flag} ${pattern} '${packedFolder("linux")}' > ours` },
      peer: { command: `${IN_C_LOCALE} grep -rn ${flag} ${pattern} linux > theirs` },
      ripgrep: { command: `rg --no-config -uuu -n ${flag === "-E" ? "" : flag} ${pattern} linux > ripgrep` },
    });
    compareLines("theirs");
    return timings;
  });
}

function summaryOf(name, peer, target, timings) {
  const seconds = (tool) => timings.map((timing) => timing[tool]?.seconds ?? Number.NaN);
  const over = (tool) => median(seconds(tool).map((theirs, number) => seconds("ours")[number] / theirs));
  const times = [
    median(seconds("ours")),
    Math.max(...seconds("ours")),
    median(seconds("peer")),
    median(seconds("ripgrep")),
  ];
  return {
    row: [name, ...times.map((time) => fixed(time, 3)), ...["peer", "ripgrep"].map(over).map(roundedUp(2))],
    target: atMost(`Searching: ${name}, over \`${peer}\``, over("peer"), target, roundedUp(2)),
  };
}

export function run() {
  const mail = summaryOf("a rare word in mail", "zstd -dc | grep", 1, timeMail());
  copyOf(folderNamed("linux"), "linux");
  const words = rareWords(folderNamed("linux"), IDENTIFIERS);
  const linux = LINUX_SEARCHES.map((search) =>
    summaryOf(search.name, "grep -r", search.target, timeLinux(words, search)),
  );
  const summaries = [mail, ...linux];
  return {
    text: table([
      ["", "archiver: s", "its slowest", "grep: s", "ripgrep: s", "over grep", "over ripgrep"],
      ...summaries.map(({ row }) => row),
    ]),
    targets: summaries.map(({ target }) => target),
  };
}
