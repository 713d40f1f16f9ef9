import { copyOf } from "../corpora.mjs";
import { atMost, fixed, roundedUp, table } from "../figures.mjs";
import { ARCHIVER, median, race, shell } from "../measure.mjs";
import { folderNamed, packedFolder } from "../packed.mjs";
import { rareWords } from "../rare-words.mjs";
import { compareLines, IDENTIFIER, IN_C_LOCALE, PATTERN_COUNT, raceSearches, searchTimeOver } from "../searching.mjs";

export const tools = ["zstd", "rg", "apt-get"];

const WORDS = { shape: /^[A-Za-z][a-z]+$/, count: PATTERN_COUNT, oneIn: 64 };
const IDENTIFIERS = { shape: IDENTIFIER, count: PATTERN_COUNT, oneIn: 1 << 14 };
/** A search of mail is so short that one run says little. */
const MAIL_ROUNDS = 5;

/** Each is run with the same flags by archiver and grep. */
const LINUX_SEARCHES = [
  { name: "a rare identifier in linux", flag: "-F", patternOf: (word) => word, target: 0.7 },
  { name: "the same with `-i`", flag: "-Fi", patternOf: (word) => word.toLowerCase(), target: 1 },
  { name: "the same as `\\bIDENTIFIER\\s*\\W?`", flag: "-E", patternOf: (word) => `\\b${word}\\s*\\W?`, target: 1 },
];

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
    compareLines();
    return timings;
  });
}

function timeLinux(words, { name, flag, patternOf }) {
  console.error(`timing ${name}`);
  return words.map((word) => raceSearches(packedFolder("linux"), "linux", flag, patternOf(word)));
}

function summaryOf(name, peer, target, timings) {
  const seconds = (tool) => timings.map((timing) => timing[tool]?.seconds ?? Number.NaN);
  const over = (tool) => searchTimeOver(tool, timings);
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
