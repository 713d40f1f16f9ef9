import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { compareLoose, compareUnpacked, LOOSE_FILES } from "../comparison.mjs";
import { CORPORA } from "../corpora.mjs";
import { atMost, code, fixed, roundedUp, table, whole, wholeUp } from "../figures.mjs";
import { looseFilesOf } from "../loose.mjs";
import { ARCHIVER, geometricMean, measure, ourPrinter, race, shell } from "../measure.mjs";
import { BEST_FOLDERS, FOLDERS, folderNamed, packingOf } from "../packed.mjs";
import { peerBytes, STRONG_PEERS, XZ, ZSTD } from "../peer-archives.mjs";
import { PROJECT_FOLDERS } from "../project-folders.mjs";
import { seededRandom } from "../synthetic.mjs";
import { bytesIn, clearScratch, filesIn, inScratch } from "../workspace.mjs";

export const tools = ["zstd", "xz", "bzip3", "7zz", "time", "git", "apt-get"];

const MEMBER_FOLDERS = ["releases", "linux"];

/** The targets over xz that are not 1. */
const XZ_ALLOWANCES = { lodash: 1.05, three: 1.05, checkout: 1.1 };

/** All `.hcz` files plus the codebook, as release 1.0.0 writes them at the default level. */
const RELEASE_1_LOOSE_BYTES = {
  lodash: 188_710,
  eslint: 338_412,
  three: 3_963_322,
  cldr: 588_106,
  mail: 5_031_741,
  sotu: 2_035_652,
};

const STEPS = ["--pack", "unpack", "--pack --best", "unpack that", "-b", "-c", "-d"];

const MEMBER_COUNT = 50;
const RETIMED_COUNT = 5;
const RETIMING_ROUNDS = 7;

function drawMembers(folder) {
  const [files, random] = [filesIn(folder), seededRandom(1)];
  return Array.from({ length: MEMBER_COUNT }, () => files.splice(random(files.length), 1)[0]);
}

/** The slowest of many single runs is mostly noise, so those runs only choose the members to time properly. */
function timeSlowestMember(folder, archive) {
  const print = (path) => `${ourPrinter(archive, path)} > member`;
  const slowestFirst = (timings) => timings.toSorted((first, second) => second.seconds - first.seconds);
  const firstRuns = drawMembers(folder).map((path) => {
    const { seconds } = measure(print(path));
    if (!readFileSync(inScratch("member")).equals(readFileSync(join(folder, path))))
      throw new Error(`${path} of ${folder} did not come back`);
    return { path, seconds };
  });
  const paths = slowestFirst(firstRuns)
    .slice(0, RETIMED_COUNT)
    .map(({ path }) => path);
  const medians = race(RETIMING_ROUNDS, {
    ...Object.fromEntries(paths.map((path) => [`/${path}`, { command: print(path) }])),
    node: { command: `'${process.execPath}' -e 0` },
  });
  const [slowest] = slowestFirst(paths.map((path) => ({ path, seconds: medians[`/${path}`].seconds })));
  return { ...slowest, bytes: statSync(join(folder, slowest.path)).size, nodeSeconds: medians.node.seconds };
}

function measureArchive(name, flag) {
  const archive = packingOf(name, flag);
  const unpacking = measure(`${ARCHIVER} -q -d '${archive.path}' -o restored`);
  compareUnpacked(folderNamed(name), "restored");
  shell("rm -rf restored");
  return { ...archive, unpacking };
}

function measureLoose(name, folder) {
  const { codebook, files, steps } = looseFilesOf(name);
  const restoring = measure(`${ARCHIVER} -q -R -d '${files}' '${codebook}' -o restored`);
  compareLoose(folder, "restored");
  // Files that `-c` skips count at their full size.
  const skipped = Number(shell(`find '${folder}' -type f ! \\( ${LOOSE_FILES} \\) -exec cat {} + | wc -c`));
  const codebookBytes = statSync(codebook).size;
  return { bytes: codebookBytes + bytesIn(files) + skipped, codebookBytes, steps: { ...steps, "-d": restoring } };
}

function measureFolder(name) {
  console.error(`measuring ${name}`);
  clearScratch();
  const folder = folderNamed(name);
  const usual = measureArchive(name);
  const member = MEMBER_FOLDERS.includes(name) ? timeSlowestMember(folder, usual.path) : undefined;
  const best = BEST_FOLDERS.includes(name) ? measureArchive(name, "--best") : undefined;
  const loose = measureLoose(name, folder);
  const peerNames = [ZSTD, XZ, ...(best ? STRONG_PEERS : [])];
  const peers = Object.fromEntries(peerNames.map((peer) => [peer, peerBytes(name, folder, peer)]));
  return {
    name,
    files: filesIn(folder).length,
    bytes: bytesIn(folder),
    loose,
    member,
    overZstd: usual.bytes / peers[ZSTD],
    overXz: usual.bytes / peers[XZ],
    bestOverSmallest: best && best.bytes / Math.min(...STRONG_PEERS.map((peer) => peers[peer])),
    looseOverXz: loose.bytes / peers[XZ],
    looseOverRelease1: loose.bytes / RELEASE_1_LOOSE_BYTES[name],
    steps: {
      "--pack": usual.packing,
      unpack: usual.unpacking,
      "--pack --best": best?.packing,
      "unpack that": best?.unpacking,
      ...loose.steps,
    },
  };
}

const sizeRatio = roundedUp(3);
const timeRatio = roundedUp(2);

function tablesOf(results) {
  const tableOf = (header, rows, cellsOf) =>
    rows.length > 0 ? [table([header, ...rows.map((result) => [result.name, ...cellsOf(result)])])] : [];
  const stepTable = (title, cell) =>
    tableOf([title, ...STEPS.map((step) => (step.startsWith("-") ? code(step) : step))], results, ({ steps }) =>
      STEPS.map((step) => cell(steps[step] ?? {})),
    );
  return [
    ...tableOf(
      [
        "Archives",
        "files",
        "bytes",
        `\`--pack\` over ${code(ZSTD)}`,
        `over ${code(XZ)}`,
        "`--best` over the smallest peer",
      ],
      results,
      ({ files, bytes, overZstd, overXz, bestOverSmallest }) => [
        ...[files, bytes].map(whole),
        ...[overZstd, overXz, bestOverSmallest].map(sizeRatio),
      ],
    ),
    ...tableOf(
      ["Loose files", "with the codebook", "the codebook", "release 1.0.0", "over that", "over xz"],
      results,
      ({ name, loose, looseOverRelease1, looseOverXz }) => [
        ...[loose.bytes, loose.codebookBytes, RELEASE_1_LOOSE_BYTES[name]].map(whole),
        ...[looseOverRelease1, looseOverXz].map(sizeRatio),
      ],
    ),
    ...tableOf(
      ["Slowest member", "path", "bytes", "s", "`node -e 0`, s"],
      results.filter(({ member }) => member),
      ({ member }) => [code(member.path), whole(member.bytes), fixed(member.seconds, 3), fixed(member.nodeSeconds, 3)],
    ),
    ...stepTable("Seconds", (step) => fixed(step.seconds)),
    ...stepTable("Peak MB", (step) => wholeUp(step.megabytes)),
  ];
}

function targetsOf(results) {
  const among = (names) => results.filter(({ name }) => names.includes(name));
  // The worst of some folders bounds the worst of all, so it is given, with their names. A mean of some does not.
  const worst = (measure, names, figureOf, target, format) => {
    const measured = among(names);
    if (measured.length === 0) return [];
    const scope = measured.length < names.length ? ` (only ${measured.map(({ name }) => name).join(", ")})` : "";
    return [atMost(`${measure}${scope}`, Math.max(...measured.map(figureOf)), target, format)];
  };
  const mean = (measure, names, figureOf, target) =>
    among(names).length < names.length
      ? []
      : [atMost(measure, geometricMean(among(names).map(figureOf)), target, sizeRatio)];
  const peak = (measure, steps, target) =>
    worst(
      `Peak MB on the four folders, ${measure}`,
      PROJECT_FOLDERS,
      (result) => Math.max(...steps.map((step) => result.steps[step].megabytes)),
      target,
      wholeUp,
    );
  return [
    ...worst(
      "`--pack` over `tar | zstd -9 --long=27`, worst of ten",
      FOLDERS,
      ({ overZstd }) => overZstd,
      1,
      sizeRatio,
    ),
    ...results.map(({ name, overXz }) =>
      atMost(`\`--pack\` over \`tar | ${XZ}\`, ${name}`, overXz, XZ_ALLOWANCES[name] ?? 1, sizeRatio),
    ),
    ...mean(
      "`--pack --best` over the smallest of four peers, geometric mean of eight",
      BEST_FOLDERS,
      ({ bestOverSmallest }) => bestOverSmallest,
      1.03,
    ),
    ...among(["linux"]).map(({ name, looseOverXz }) =>
      atMost(`Loose files plus codebook over \`tar | ${XZ}\`, ${name}`, looseOverXz, 1.03, sizeRatio),
    ),
    ...worst(
      "Loose files plus codebook over release 1.0.0's, worst of six",
      CORPORA,
      ({ looseOverRelease1 }) => looseOverRelease1,
      1.01,
      sizeRatio,
    ),
    ...among(MEMBER_FOLDERS).map(({ name, member }) =>
      atMost(
        `Printing the slowest of ${MEMBER_COUNT} members over \`node -e 0\`, ${name}`,
        member.seconds / member.nodeSeconds,
        10,
        timeRatio,
      ),
    ),
    ...peak("`-b` and `--pack`", ["-b", "--pack"], 1500),
    ...peak("`-c`, `-d` and unpacking", ["-c", "-d", "unpack"], 400),
  ];
}

export const choices = FOLDERS;

/** `only` are the names given with --only; none means all. */
export function run({ only }) {
  const results = FOLDERS.filter((name) => only.length === 0 || only.includes(name)).map(measureFolder);
  return { text: tablesOf(results).join("\n\n"), targets: targetsOf(results) };
}
