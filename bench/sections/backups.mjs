import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { BORG, RESTIC } from "../backup-peers.mjs";
import { compareUnpacked } from "../comparison.mjs";
import { dailyWork, insertLine } from "../edits.mjs";
import { atMost, fixed, roundedUp, table, whole } from "../figures.mjs";
import { ARCHIVER, measure, median, race, shell } from "../measure.mjs";
import { folderNamed, packingOf } from "../packed.mjs";
import { seededRandom } from "../synthetic.mjs";
import { bytesIn, clearScratch, filesIn, inScratch, sizeOf } from "../workspace.mjs";

export const tools = ["restic", "borg", "zpaq", "git", "apt-get"];

const { openArchive, packDirectory } = createRequire(import.meta.url)("../../dist/index.js");
const UPDATE = `${ARCHIVER} -q --pack folder -o x.hcza --update`;
const EDITED_FILES = 10;
const DAYS = 365;
const EDITS_A_DAY = 5;

/** restic and borg at their strongest compression. zpaq has two stronger methods, which take many times as long. */
const PEERS = {
  "restic, `--compression max`": { start: RESTIC.start("store"), save: RESTIC.save("store") },
  "borg, `zstd,22`": { start: BORG.start("store"), save: BORG.save("store") },
  // zpaq goes by size and time, which are the same in some of these files.
  "`zpaq -m3`": { start: "mkdir store", save: "zpaq add store/x.zpaq folder -m3 -force > /dev/null" },
};

/** The first update follows a plain `--pack`, which records no stamps, and so it reads every file. */
function updateLinux() {
  const { path, packing } = packingOf("linux");
  shell(`cp -a '${folderNamed("linux")}' folder && cp '${path}' x.hcza`);
  const [files, random] = [filesIn(inScratch("folder")), seededRandom(1)];
  const updates = ["after a plain `--pack`", "after an update"].map((name) => {
    for (let edit = 0; edit < EDITED_FILES; edit++)
      insertLine(inScratch("folder", files[random(files.length)]), random);
    const before = sizeOf("x.hcza");
    shell("sleep 3");
    return { name, ...measure(UPDATE), bytes: sizeOf("x.hcza") - before };
  });
  shell(`${ARCHIVER} -q -d x.hcza -o restored`);
  compareUnpacked(inScratch("folder"), "restored");
  return { packing, updates };
}

function storeReleases() {
  const releases = readdirSync(folderNamed("releases")).map((version) => join(folderNamed("releases"), version));
  const saveEach = (command) => {
    for (const release of releases) shell(`rm -rf folder && cp -a '${release}' folder && ${command}`);
  };
  saveEach(UPDATE);
  for (const [before, release] of releases.entries()) {
    shell(`rm -rf restored && ${ARCHIVER} -q -d x.hcza --snapshot ${before + 1} -o restored`);
    compareUnpacked(release, "restored");
  }
  const peers = Object.entries(PEERS).map(([name, { start, save }]) => {
    shell(`rm -rf store && ${start}`);
    saveEach(save);
    return [name, bytesIn(inScratch("store"))];
  });
  return { bytes: sizeOf("x.hcza"), atOnce: packingOf("releases").bytes, peers };
}

/** Through the library, as 365 starts of the command would take minutes. */
async function openAfterAYear() {
  shell(`cp -a '${folderNamed("eslint")}' folder`);
  const [folder, output] = ["folder", "x.hcza"].map((name) => inScratch(name));
  const work = dailyWork(folder, EDITS_A_DAY);
  for (let day = 1; day <= DAYS; day++) {
    work(day);
    await packDirectory(folder, { output, update: true });
    if (day === 1) shell("cp x.hcza one.hcza");
  }
  shell(`${ARCHIVER} -q -d x.hcza --snapshot ${DAYS} -o restored`);
  compareUnpacked(folder, "restored");
  const list = (archive) => ({ command: `${ARCHIVER} -l ${archive} > /dev/null` });
  const { one, year } = race(21, { one: list("one.hcza"), year: list("x.hcza") });
  const opening = (archive) => {
    const start = performance.now();
    openArchive(inScratch(archive)).close();
    return performance.now() - start;
  };
  const rounds = Array.from({ length: 201 }, () => [opening("one.hcza"), opening("x.hcza")]);
  return [one, year].map(({ seconds }, side) => ({
    seconds,
    milliseconds: median(rounds.map((round) => round[side])),
    bytes: sizeOf(["one.hcza", "x.hcza"][side]),
  }));
}

export async function run() {
  const { packing, updates } = updateLinux();
  clearScratch();
  const releases = storeReleases();
  clearScratch();
  const [one, year] = await openAfterAYear();
  const [unstamped, stamped] = updates.map(({ seconds }) => seconds / packing.seconds);
  const smallestPeer = Math.min(...releases.peers.map(([, bytes]) => bytes));
  const openingRow = (name, { bytes, seconds, milliseconds }) => [
    name,
    whole(bytes),
    fixed(seconds, 3),
    fixed(milliseconds),
  ];
  return {
    text: [
      table([
        ["`--update`, ten files of linux edited", "s", "CPU s", "bytes added"],
        ...updates.map(({ name, seconds, cpu, bytes }) => [name, fixed(seconds), fixed(cpu), whole(bytes)]),
      ]),
      table([
        ["Five releases, one after the other", "bytes"],
        ...[["archiver", releases.bytes], ...releases.peers].map(([name, bytes]) => [name, whole(bytes)]),
      ]),
      table([
        ["Opening the last snapshot", "bytes", "`-l`, s", "`openArchive`, ms"],
        openingRow("of one", one),
        openingRow(`of ${DAYS}`, year),
      ]),
    ].join("\n\n"),
    targets: [
      atMost("`--update` of ten files of linux, time over the first pack's", stamped, 0.05, roundedUp(3)),
      atMost("The same after a plain `--pack`, when it reads every file", unstamped, 0.05, roundedUp(3)),
      atMost("The most bytes that either adds", Math.max(...updates.map(({ bytes }) => bytes)), 100_000, whole),
      atMost("Five releases as snapshots, over packed at once", releases.bytes / releases.atOnce, 1.25, roundedUp(2)),
      atMost("The same, over the smallest of restic, borg and zpaq", releases.bytes / smallestPeer, 1, roundedUp(2)),
      atMost(`\`-l\` after ${DAYS} snapshots, over after one`, year.seconds / one.seconds, 2, roundedUp(2)),
      atMost("The same for `openArchive`", year.milliseconds / one.milliseconds, 2, roundedUp(2)),
    ],
  };
}
