import { copyFileSync } from "node:fs";
import { compareLoose, compareUnpacked } from "../comparison.mjs";
import { contentsOf, copyOf, corpus, TIMED_CORPORA } from "../corpora.mjs";
import { atMost, code, fixed, table, timing, wholeUp } from "../figures.mjs";
import { ARCHIVER, geometricMean, measure, median, quoted, race, shell } from "../measure.mjs";
import { folderNamed } from "../packed.mjs";
import { peerArchive, XZ, ZSTD } from "../peer-archives.mjs";
import { rareWords } from "../rare-words.mjs";
import { releasedArchive, releasedArchiver, releasedMirror } from "../released.mjs";
import { IDENTIFIER, PATTERN_COUNT, raceSearches, searchTimeOver } from "../searching.mjs";
import { SOURCE_TREES, sourceTree } from "../source-trees.mjs";
import { jsonRecords, writeFolder } from "../synthetic.mjs";
import { timesDecoded } from "../times-decoded.mjs";
import { raceUnpacking, unpackingTarget } from "../unpacking.mjs";
import { clearScratch, inScratch } from "../workspace.mjs";
import { zstdMirror } from "../zstd-mirror.mjs";

export const tools = ["zstd", "xz", "rg", "time", "git", "apt-get"];

const [OURS, RELEASED, LOOSE_ZSTD] = ["archiver -R -d", "the same, as released", "zstd -d -D -r"];

/** The shorter a job, the less one run of it says. */
function roundsFor(name) {
  if (name === "linux") return 3;
  return TIMED_CORPORA.includes(name) ? 11 : 5;
}

function folderOf(name) {
  return SOURCE_TREES.includes(name) ? sourceTree(name) : folderNamed(name);
}

function linesOf(name, timings) {
  return Object.entries(timings).map(([command, result]) => [name, command, ...timing(result)]);
}

/** So that all are read from the same file system. */
function inScratchAs(name, path) {
  copyFileSync(path, inScratch(name));
  return name;
}

function unpack(name) {
  const folder = folderOf(name);
  const timings = raceUnpacking(roundsFor(name), folder, {
    ours: inScratchAs("ours.hcza", releasedArchive(name, folder)),
    xz: inScratchAs("peer.xz", peerArchive(name, folder, XZ)),
    zstd: inScratchAs("peer.zst", peerArchive(name, folder, ZSTD)),
  });
  return { lines: linesOf(name, timings), targets: [unpackingTarget(name, timings, 1)] };
}

/** Each restores beside the compressed files. Ours goes last, so that its files are there to compare. */
function raceLoose(name, archivers) {
  const folder = folderOf(name);
  clearScratch();
  shell(`cp -a ${quoted(releasedMirror(name, folder))} ours && cp -a ${quoted(zstdMirror(name, folder))} theirs`);
  const clear = (mirror, suffix) => `find ${mirror}/files -type f ! -name '*.${suffix}' -delete`;
  const restoring = (archiver) => ({
    before: clear("ours", "hcz"),
    command: `${archiver} -q -R -d ours/files ours/codebook`,
  });
  const timings = race(roundsFor(name), {
    [LOOSE_ZSTD]: { before: clear("theirs", "zst"), command: "zstd -q -d -D theirs/dictionary -r theirs/files" },
    ...Object.fromEntries(Object.entries(archivers).map(([label, archiver]) => [label, restoring(archiver)])),
  });
  compareLoose(folder, "ours/files");
  return timings;
}

function restoreLinux() {
  const timings = raceLoose("linux", { [OURS]: ARCHIVER });
  const figure = timings[OURS].seconds / timings[LOOSE_ZSTD].seconds;
  return { lines: linesOf("linux", timings), targets: [atMost("`-d` time over `zstd -d -D -r`, linux", figure, 1.4)] };
}

function restoreCorpora() {
  const results = TIMED_CORPORA.map((name) => raceLoose(name, { [RELEASED]: releasedArchiver(), [OURS]: ARCHIVER }));
  const figure = geometricMean(results.map((timings) => timings[OURS].seconds / timings[RELEASED].seconds));
  return {
    lines: TIMED_CORPORA.flatMap((name, index) => linesOf(name, results[index])),
    targets: [atMost("`-d` time over the released version's, geometric mean of three, cldr and mail", figure, 0.7)],
  };
}

function search(name) {
  const folder = folderOf(name);
  const archive = inScratchAs("ours.hcza", releasedArchive(name, folder));
  copyOf(folder, "tree");
  const words = rareWords(folder, { shape: IDENTIFIER, count: PATTERN_COUNT, oneIn: 1 << 10 });
  const searches = words.map((word) => raceSearches(archive, "tree", "-F", word));
  const medians = (tool) => {
    const of = (figure) => median(searches.map((timings) => timings[tool][figure]));
    return { seconds: of("seconds"), cpu: of("cpu"), megabytes: of("megabytes") };
  };
  return {
    lines: linesOf(name, { "archiver --grep": medians("ours"), "grep -r": medians("peer"), rg: medians("ripgrep") }),
    targets: [atMost(`\`--grep\` of a rare word over \`grep -r\`, ${name}`, searchTimeOver("peer", searches), 1.5)],
  };
}

function measureMemory() {
  writeFolder(inScratch("plain"), jsonRecords(200_000, 1));
  const packing = measure(`${ARCHIVER} -q --pack plain -o all.hcza`);
  const unpacking = measure(`${ARCHIVER} -q -d all.hcza -o restored`);
  compareUnpacked(inScratch("plain"), "restored");
  return {
    lines: linesOf("200,000 JSON files", { "archiver --pack": packing, "archiver -d": unpacking }),
    targets: [
      atMost("Peak MB to pack 200,000 small files", packing.megabytes, 300, wholeUp),
      atMost("Peak MB to unpack them", unpacking.megabytes, 300, wholeUp),
    ],
  };
}

async function countDecodings() {
  const times = await timesDecoded(Buffer.concat(contentsOf(corpus("mail"))).subarray(0, 5e6), 100);
  // The longer index adds a few hundred bytes, which are no pass over the content.
  const figure = Number(fixed(times, 1));
  return { lines: [], targets: [atMost("100 copies of one 5 MB file: times decoded", figure, 1, (n) => fixed(n, 1))] };
}

const forEach = (row, names, measureOne) => names.map((name) => [`${row}-${name}`, () => measureOne(name)]);
const ROWS = new Map([
  ...forEach("unpack", ["checkout", "linux", ...SOURCE_TREES], unpack),
  ["loose-linux", restoreLinux],
  ["corpora", restoreCorpora],
  ...forEach("grep", SOURCE_TREES, search),
  ["memory", measureMemory],
  ["copies", countDecodings],
]);

/** "unpack" and "grep" stand for all their folders. */
export const choices = [...ROWS.keys(), "unpack", "grep"];

export async function run({ only }) {
  const isChosen = (row) => only.length === 0 || only.some((choice) => row === choice || row.startsWith(`${choice}-`));
  const results = [];
  for (const [row, measureRow] of ROWS) {
    if (!isChosen(row)) continue;
    console.error(`measuring ${code(row)}`);
    clearScratch();
    results.push(await measureRow());
  }
  return {
    text: table([["Folder", "Command", "s", "CPU s", "MB"], ...results.flatMap(({ lines }) => lines)]),
    targets: results.flatMap(({ targets }) => targets),
  };
}
