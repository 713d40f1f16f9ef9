import { compareLoose } from "../comparison.mjs";
import { copyOf, corpus, TIMED_CORPORA } from "../corpora.mjs";
import { atLeast, atMost, table, timing } from "../figures.mjs";
import { ARCHIVER, geometricMean, race, shell } from "../measure.mjs";
import { bytesIn, inScratch, sizeOf } from "../workspace.mjs";
import { peersOf } from "./sizes.mjs";

export const tools = ["zstd", "gzip", "xz"];

const CLEAN = "find plain -type f \\( -name '*.hcz' -o -name '*.zst' \\) -delete";

/** What `-d` does to the file system, and nothing else: no Node program can restore a tree faster on one thread. */
const BARE_COPY = new URL("../bare-copy.cjs", import.meta.url).pathname;

function inTwoProcesses(folder, command) {
  return `find ${folder} -type f -print0 > names; xargs -0 -P2 -n $(( $(tr -cd '\\0' < names | wc -c) / 8 + 1 )) ${command} < names`;
}

function restoreAndCompare(folder, compressed, book) {
  shell(`rm -rf restored && ${ARCHIVER} -q -R -d ${compressed} ${book} -o restored`);
  compareLoose(folder, "restored");
  shell("rm -r restored");
}

/** Whole-process timings of one folder, by name; and each setting's ratio. */
export function timeFolder(folder, { rounds = 5 } = {}) {
  copyOf(folder, "plain");
  const zstd = (level) => ({ before: CLEAN, command: `zstd -q -${level} -D dictionary -r plain` });
  const slow = race(1, {
    "archiver -b": { before: `${CLEAN}; rm -f book`, command: `${ARCHIVER} -q -R -b plain -o book` },
    "archiver -b --fast": { before: "rm -f fast", command: `${ARCHIVER} -q -R -b plain -o fast --fast` },
    "zstd --train": { command: "zstd -q -f --train -r plain -o dictionary" },
    "zstd -19": zstd(19),
  });
  const dictionaryBytes = Number(shell("zstd -q -19 -c dictionary | wc -c"));
  const ratioOf = (suffix, sharedBytes) => bytesIn(folder) / (bytesIn(inScratch("plain"), suffix) + sharedBytes);
  const ratios = { "zstd -19": ratioOf(".zst", dictionaryBytes) };
  const compressors = {
    "archiver -c": { before: CLEAN, command: `${ARCHIVER} -q -R -c plain book` },
    "archiver -c --fast": { before: CLEAN, command: `${ARCHIVER} -q -R -c plain fast --fast` },
    "zstd -9": zstd(9),
    "zstd -3": zstd(3),
  };
  const compressing = race(rounds, {
    ...compressors,
    "zstd -9, xargs -P2": { before: CLEAN, command: inTwoProcesses("plain", "zstd -q -9 -D dictionary") },
  });
  for (const [name, { before, command }] of Object.entries(compressors)) {
    shell(`${before}; ${command}`);
    const book = name.endsWith("--fast") ? "fast" : "book";
    ratios[name] = name.startsWith("zstd") ? ratioOf(".zst", dictionaryBytes) : ratioOf(".hcz", sizeOf(book));
    if (name.startsWith("archiver")) restoreAndCompare(folder, "plain", book);
  }

  shell(
    `${CLEAN}; rm -rf ours theirs; ${ARCHIVER} -q -R -c plain book -o ours; cp -r plain theirs; zstd -q -9 --rm -D dictionary -r theirs`,
  );
  const before = "find ours theirs -type f ! -name '*.hcz' ! -name '*.zst' -delete";
  const restoring = race(rounds, {
    "archiver -d": { before, command: `${ARCHIVER} -q -R -d ours book` },
    "zstd -d": { before, command: "zstd -q -d -D dictionary -r theirs" },
    "zstd -d, xargs -P2": { before, command: inTwoProcesses("theirs", "zstd -q -d -D dictionary") },
    "Node, copying only": {
      before: "find plain -name '*.copy' -delete",
      command: `'${process.execPath}' '${BARE_COPY}' plain`,
    },
  });
  shell(`${before}; ${ARCHIVER} -q -R -d ours book`);
  compareLoose(folder, "ours");
  return { timings: { ...slow, ...compressing, ...restoring }, ratios };
}

export function timeRatios({ timings }) {
  const seconds = (...names) => names.reduce((sum, name) => sum + timings[name].seconds, 0);
  return {
    compress: seconds("archiver -c") / seconds("zstd -9"),
    fast: seconds("archiver -c --fast") / seconds("zstd -3"),
    restore: seconds("archiver -d") / seconds("zstd -d"),
    whole: seconds("archiver -b", "archiver -c") / seconds("zstd --train", "zstd -19"),
  };
}

/** The remaining points of the chart: `--best`, and gzip. */
function timeExtras(folder) {
  copyOf(folder, "plain");
  shell(`rm -f best; ${ARCHIVER} -q -R -b plain -o best --best`);
  const timings = race(1, {
    "archiver -c --best": { command: `${ARCHIVER} -q -R -c plain best --best -o packed` },
    "gzip -6": { command: "gzip -r plain" },
  });
  const ratios = {
    "archiver -c --best": bytesIn(folder) / (bytesIn(inScratch("packed")) + sizeOf("best")),
    "gzip -6": bytesIn(folder) / bytesIn(inScratch("plain")),
  };
  restoreAndCompare(folder, "packed", "best");
  shell("rm -r packed");
  return { timings, ratios };
}

function timeOneSmallFile() {
  copyOf(corpus("eslint"), "plain");
  const file = "plain/lib/rules/no-debugger.js";
  shell(`rm -f book; ${ARCHIVER} -q -R -b plain -o book && ${ARCHIVER} -q -c ${file} book`);
  const { ours, empty } = race(21, {
    ours: { before: `rm ${file}`, command: `${ARCHIVER} -q -d ${file}.hcz book` },
    empty: { command: `'${process.execPath}' -e 0` },
  });
  return ours.seconds / empty.seconds;
}

export function run() {
  const results = TIMED_CORPORA.map((name) => {
    const [main, extras] = [timeFolder(corpus(name)), timeExtras(corpus(name))];
    return {
      bytes: bytesIn(corpus(name)),
      bestZstdRatio: peersOf(name).zstd.ratio,
      timings: { ...main.timings, ...extras.timings },
      ratios: { ...main.ratios, ...extras.ratios },
    };
  });
  const mean = (pick) => geometricMean(results.map(pick));
  const mail = results[TIMED_CORPORA.indexOf("mail")].timings;
  const header = ["", ...TIMED_CORPORA.flatMap((name) => [`${name}: s`, "CPU s", "MB"])];
  return {
    text: table([
      header,
      ...Object.keys(mail).map((name) => [name, ...results.flatMap(({ timings }) => timing(timings[name]))]),
    ]),
    points: Object.keys(results[0].ratios).map((name) => ({
      name,
      ratio: mean(({ ratios }) => ratios[name]),
      megabytesPerSecond: mean(({ bytes, timings }) => bytes / 1e6 / timings[name].seconds),
    })),
    targets: [
      atMost(
        "`-c` time over `zstd -9 -D -r`",
        mean((result) => timeRatios(result).compress),
        0.8,
      ),
      atMost(
        "`-c --fast` time over `zstd -3 -D -r`",
        mean((result) => timeRatios(result).fast),
        1.5,
      ),
      atLeast(
        "Its ratio over best zstd's",
        mean(({ ratios, bestZstdRatio }) => ratios["archiver -c --fast"] / bestZstdRatio),
        1.15,
      ),
      atMost(
        "`-b` plus `-c` time over `zstd --train` plus `zstd -19 -D -r`",
        mean((result) => timeRatios(result).whole),
        0.33,
      ),
      atMost("`-c` time on mail over `zstd -19 -D -r`", mail["archiver -c"].seconds / mail["zstd -19"].seconds, 0.25),
      atMost("`-d` of one small eslint file over `node -e 0`", timeOneSmallFile(), 3),
    ],
  };
}
