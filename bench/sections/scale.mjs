import { mkdirSync } from "node:fs";
import { contentsOf, corpus } from "../corpora.mjs";
import { atMost, fixed, table, wholeUp } from "../figures.mjs";
import { ARCHIVER, measure, shell } from "../measure.mjs";
import { jsonRecords, linesOf, seededRandom, writeFolder, writeUntil } from "../synthetic.mjs";
import { clearScratch, inScratch } from "../workspace.mjs";

export const tools = ["time"];

const STEPS = {
  "-b": "-R -b plain -o book",
  "-c": "-R -c plain book -o packed",
  "-d": "-R -d packed book -o restored",
  "--pack": "--pack plain -o all.hcza",
  unpack: "-d all.hcza -o restored",
};

function measureSteps(steps, fill) {
  clearScratch();
  mkdirSync(inScratch("plain"));
  fill(inScratch("plain"));
  const results = {};
  for (const step of steps) {
    results[step] = measure(`${ARCHIVER} -q ${STEPS[step]}`);
    if (STEPS[step].endsWith("restored")) shell("diff -r plain restored && rm -r restored");
  }
  return results;
}

/** Mail over and over, each time with its letters rotated, so that no round repeats another. */
function rotatedMail(path, size) {
  const mail = Buffer.concat(contentsOf(corpus("mail")));
  let round = 0;
  writeUntil(path, size, () => {
    const shift = round++ % 26;
    const rotated = Buffer.alloc(256).map((_, byte) =>
      byte >= 97 && byte <= 122 ? 97 + ((byte - 97 + shift) % 26) : byte,
    );
    return mail.map((byte) => rotated[byte]);
  });
}

function randomWords(path, size) {
  const random = seededRandom(1);
  const word = () => String.fromCharCode(...Array.from({ length: 4 + random(8) }, () => 97 + random(26)));
  writeUntil(path, size, () => linesOf(10_000, () => `${word()} ${word()} ${word()}`));
}

export function run() {
  const everything = Object.keys(STEPS);
  const plainSteps = everything.slice(0, 3);
  const mail = Buffer.concat(contentsOf(corpus("mail")));
  const inputs = {
    "30 MB of text": measureSteps(plainSteps, (folder) => rotatedMail(`${folder}/text`, 30e6)),
    "300 MB of text": measureSteps(plainSteps, (folder) => rotatedMail(`${folder}/text`, 300e6)),
    "200 MB of random words": measureSteps(["-b"], (folder) => randomWords(`${folder}/text`, 200e6)),
    "200,000 JSON files": measureSteps(plainSteps, (folder) => writeFolder(folder, jsonRecords(200_000, 1))),
    "one file of 5 GiB": measureSteps(everything, (folder) => writeUntil(`${folder}/text`, 5 * 2 ** 30, () => mail)),
  };
  const [small, large, , manyFiles, hugeFile] = Object.values(inputs);
  const peak = (results, ...steps) =>
    Math.max(...results.flatMap((result) => steps.map((step) => result[step].megabytes)));
  const total = (result) => plainSteps.reduce((sum, step) => sum + result[step].seconds, 0);
  const tableOf = (title, names, steps, cell) =>
    table([
      [title, ...steps.map((step) => `\`${step}\``)],
      ...names.map((name) => [name, ...steps.map((step) => cell(inputs[name][step] ?? {}))]),
    ]);
  const names = Object.keys(inputs);
  const times = tableOf("Seconds", names.slice(0, 2), plainSteps, ({ seconds }) => fixed(seconds));
  return {
    text: `${times}\n\n${tableOf("Peak MB", names, everything, ({ megabytes }) => wholeUp(megabytes))}`,
    targets: [
      atMost(
        "Peak MB, `-c` and `-d`, a 5 GiB file or 200,000 files",
        peak([manyFiles, hugeFile], "-c", "-d"),
        400,
        wholeUp,
      ),
      atMost("Peak MB, `-b`, any of the inputs", peak(Object.values(inputs), "-b"), 1500, wholeUp),
      atMost("Peak MB, `--pack`, a 5 GiB file", peak([hugeFile], "--pack"), 1500, wholeUp),
      atMost("Peak MB, unpacking that", peak([hugeFile], "unpack"), 400, wholeUp),
      atMost("Time at ten times the input, all three commands", total(large) / total(small), 11),
      atMost(
        "The same, for the command that grows most",
        Math.max(...plainSteps.map((step) => large[step].seconds / small[step].seconds)),
        11,
      ),
    ],
  };
}
