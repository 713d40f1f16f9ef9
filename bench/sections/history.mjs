import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { PEERS } from "../backup-peers.mjs";
import { compareUnpacked } from "../comparison.mjs";
import { CORPORA, copyOf, corpus } from "../corpora.mjs";
import { ourWorstLoss, peerPlaces, peerWorstLoss } from "../damage.mjs";
import { dailyWork } from "../edits.mjs";
import { REPOSITORY } from "../fetching.mjs";
import { atMost, code, fixed, roundedUp, table, whole } from "../figures.mjs";
import { ARCHIVER, measure, ourPrinter, quoted, race, shell } from "../measure.mjs";
import { folderNamed, packingOf } from "../packed.mjs";
import { COMMIT, releasedArchive } from "../released.mjs";
import { sourceTree } from "../source-trees.mjs";
import {
  compareSnapshot,
  idsOf,
  library,
  onPeers,
  saveAll,
  saveOurs,
  startPeers,
  storedBytes,
  storeOf,
} from "../stores.mjs";
import { randomBytes, seededRandom } from "../synthetic.mjs";
import { clearScratch, inScratch } from "../workspace.mjs";

export const tools = ["restic", "borg", "sqlite3", "git", "apt-get"];

const DATABASE_ROWS = 1_170_000;
const CHANGED_ROWS = 200;
const NIGHTS = 30;
const COMMITS_A_NIGHT = 5;
const DAYS = 365;
/** A save takes a peer about a second, so where only time is compared they get fewer. That can only flatter them. */
const PEER_SNAPSHOTS = 5;
const DAMAGED_SNAPSHOTS = 6;
/** A file that changed more lately gets no stamp, and every update would read it. */
const SETTLING_MS = 3100;
const DEFAULT_FLAGS = { restic: "", borg: "" };
/** The finer chunks that borg's manual offers. With its usual 2 MiB it would store most of the database again. */
const FINE_CHUNKS = "--chunker-params buzhash,10,23,16,4095";

const update = (folder, archive) => `${ARCHIVER} -q --pack ${folder} -o ${archive} --update`;
const asPercent = (share) => `${roundedUp(2)(100 * share)}%`;

function under(measured, figure, target, format) {
  return { ...atMost(measured, figure, target, format), target: `under ${format(target)}`, isMet: figure < target };
}

/** `figures` are ours, restic's and borg's. */
function line(name, figures, format, target = "") {
  return [name, ...figures.map((figure) => format(figure)), target];
}

async function addedBy(save) {
  const before = storedBytes();
  await save();
  return storedBytes().map((bytes, index) => bytes - before[index]);
}

function createDatabase() {
  const hex = (salt, bytes) => `lower(hex(substr(sha3(value || '${salt}'), 1, ${bytes})))`;
  const sql = `
    CREATE TABLE orders (id INTEGER PRIMARY KEY, customer, token, created, status, cents, note);
    INSERT INTO orders SELECT value, 'customer' || (value * 7919 % 50021) || '@example.com', ${hex("token", 16)},
      datetime(1700000000 + 13 * value, 'unixepoch'), 'open', value * 104729 % 20011,
      printf('Deliver %d of article %d to depot %d by the usual carrier, and leave the parcel at the desk if nobody is in. Reference %s, priority %d, paid by card.',
        1 + value % 7, value * 31 % 9973, value * 17 % 211, ${hex("note", 4)}, value % 3)
    FROM generate_series(1, ${DATABASE_ROWS});`;
  shell("mkdir folder && sqlite3 -bail folder/orders.db", { input: sql });
}

/** The peers know a chunk by its plain bytes, so a quick first save changes nothing in what the second adds. */
async function changeDatabase() {
  createDatabase();
  const megabytes = statSync(inScratch("folder/orders.db")).size / 1e6;
  shell("cp -a folder first");
  await startPeers();
  await saveAll({ restic: "--compression off", borg: `-C lz4 ${FINE_CHUNKS}` });
  const [random, ids] = [seededRandom(1), new Set()];
  while (ids.size < CHANGED_ROWS) ids.add(1 + random(DATABASE_ROWS));
  shell(
    `sqlite3 folder/orders.db "UPDATE orders SET status = 'shipped', cents = cents + 495 WHERE id IN (${[...ids]})"`,
  );
  const added = await addedBy(() => saveAll({ borg: `-C zstd,22 ${FINE_CHUNKS}` }));
  compareSnapshot(1, "first");
  compareSnapshot(2, "folder");
  const name = `Bytes added after ${CHANGED_ROWS} rows change in ${whole(megabytes)} MB of SQLite`;
  return {
    lines: [line(name, added, whole, "no more than either")],
    targets: [atMost(name, added[0], Math.min(...added.slice(1)), whole)],
  };
}

async function returnFile() {
  copyOf(corpus("eslint"), "folder");
  const [path, content] = [inScratch("folder/returning.bin"), randomBytes(2e6, 1)];
  await startPeers();
  const save = async (copy) => {
    await saveAll();
    shell(`cp -a folder ${copy}`);
  };
  writeFileSync(path, content);
  await save("with");
  rmSync(path);
  await save("without");
  writeFileSync(path, content);
  const added = await addedBy(() => save("again"));
  for (const [before, copy] of ["with", "without", "again"].entries()) compareSnapshot(before + 1, copy);
  const name = "Bytes added when a 2 MB file returns";
  const target = under(name, added[0], 20_000, whole);
  return { lines: [line(name, added, whole, target.target)], targets: [target] };
}

/** Adds snapshots 2 to `count` of ours, and brings the peers to `PEER_SNAPSHOTS`, on the last days. */
async function workUntil(count, work, peerFlags, afterDay) {
  for (let day = 2; day <= count; day++) {
    work(day);
    await afterDay(day);
    await (day > count - PEER_SNAPSHOTS + 1 ? saveAll(peerFlags) : saveOurs());
  }
}

async function dropOldest() {
  copyOf(sourceTree("go"), "folder");
  await Promise.all([startPeers(), sleep(SETTLING_MS)]);
  const firstSaves = [update("folder", "x.hcza"), ...PEERS.map((peer) => peer.save(storeOf(peer), ""))].map(measure);
  await workUntil(NIGHTS, dailyWork(inScratch("folder"), 20), DEFAULT_FLAGS, (day) => {
    if (day === 2) shell("cp -a folder second");
  });
  shell("mv x.hcza all.hcza");
  const command = `${ARCHIVER} -q --forget x.hcza --snapshot 1 && ${ARCHIVER} -q --compact x.hcza`;
  const { ours } = race(3, { ours: { before: "cp all.hcza x.hcza", command } });
  const drops = [ours, ...PEERS.map((peer) => measure(peer.drop(storeOf(peer), idsOf(peer)[0])))];
  if (!(storedBytes()[0] < statSync(inScratch("all.hcza")).size)) throw new Error("no space was given back");
  shell(`${ARCHIVER} -q -t x.hcza`);
  compareSnapshot(1, "second");
  compareSnapshot(NIGHTS - 1, "folder");
  const ratios = drops.map(({ seconds }, index) => seconds / firstSaves[index].seconds);
  const target = atMost(
    `Dropping the oldest of ${NIGHTS} snapshots of go, over the first pack's time`,
    ratios[0],
    0.15,
  );
  const inSeconds = ({ seconds }) => fixed(seconds);
  return {
    lines: [
      line("First snapshot of go, s", firstSaves, inSeconds),
      line(`Dropping the oldest of ${NIGHTS} (peers: of ${PEER_SNAPSHOTS}), s`, drops, inSeconds),
      line("The second over the first", ratios, fixed, target.target),
    ],
    targets: [target],
  };
}

/** The other side of each race is a store with one snapshot of the very same folder. */
async function ageAYear() {
  const member = "lib/linter/linter.js";
  copyOf(corpus("eslint"), "folder");
  await startPeers();
  await saveAll(DEFAULT_FLAGS);
  await workUntil(DAYS, dailyWork(inScratch("folder"), 5), DEFAULT_FLAGS, (day) => day === DAYS && sleep(SETTLING_MS));
  shell(update("folder", "one.hcza"));
  await onPeers((peer, store) => `${peer.start(`one-${store}`)} && ${peer.save(`one-${store}`, "")}`);
  const manyOverOne = (rounds, store, commandOf) => {
    const { one, many } = race(rounds, {
      one: { command: commandOf(store.one) },
      many: { command: commandOf(store.many) },
    });
    return { ratio: many.seconds / one.seconds, seconds: many.seconds };
  };
  const ours = { one: "one.hcza", many: "x.hcza" };
  const theirs = (peer) => ({ one: `one-${storeOf(peer)}`, many: storeOf(peer) });
  const printing = [
    manyOverOne(15, ours, (archive) => `${ourPrinter(archive, member)} > ${archive}.member`),
    ...PEERS.map((peer) =>
      manyOverOne(1, theirs(peer), (store) => `${peer.print(store, member, idsOf(peer, store).at(-1))} > /dev/null`),
    ),
  ];
  const before = readFileSync(inScratch("x.hcza"));
  const updating = [
    manyOverOne(15, ours, (archive) => update("folder", archive)),
    ...PEERS.map((peer) => manyOverOne(1, theirs(peer), (store) => peer.save(store, ""))),
  ];
  if (!before.equals(readFileSync(inScratch("x.hcza")))) throw new Error("an update without a change wrote something");
  shell(`cmp folder/${member} x.hcza.member && cmp folder/${member} one.hcza.member && ${ARCHIVER} -q -t x.hcza`);
  compareSnapshot(1, "folder", "one.hcza");
  compareSnapshot(DAYS, "folder");
  const rows = Object.entries({ "One file out": printing, "An update with no change": updating }).map(
    ([name, results]) => {
      const target = atMost(`${name} at ${DAYS} snapshots, over at one`, results[0].ratio, 1.2);
      const lines = [
        line(`${name} at ${DAYS} snapshots (peers: at ${PEER_SNAPSHOTS}), s`, results, ({ seconds }) =>
          fixed(seconds, 3),
        ),
        line("The same, over at one", results, ({ ratio }) => fixed(ratio), target.target),
      ];
      return { lines, target };
    },
  );
  return { lines: rows.flatMap(({ lines }) => lines), targets: rows.map(({ target }) => target) };
}

async function zeroWorstPlace() {
  copyOf(corpus("three"), "folder");
  const work = dailyWork(inScratch("folder"), 20);
  const originals = Array.from({ length: DAMAGED_SNAPSHOTS }, (_, index) => inScratch(`day-${index + 1}`));
  await startPeers();
  let places;
  for (const [before, original] of originals.entries()) {
    work(before + 1);
    await saveAll(DEFAULT_FLAGS);
    shell(`cp -a folder ${quoted(original)}`);
    compareSnapshot(before + 1, original);
    places ??= PEERS.map(peerPlaces);
  }
  const [{ share, place, placeCount, length }, ...peers] = await Promise.all([
    ourWorstLoss(originals),
    ...PEERS.map((peer, index) => peerWorstLoss(peer, places[index], originals)),
  ]);
  const name = "Files lost to 64 KiB of zeros at the worst place";
  const target = under(name, share, 0.05, asPercent);
  const where = share > 0 ? `, byte ${whole(place)} of ${whole(length)}` : "";
  return {
    lines: [line(`${name} of ${placeCount}${where} (peers: of 2)`, [share, ...peers], asPercent, target.target)],
    targets: [target],
  };
}

/** Real changes: this project's own, up to the pinned release. A checkout touches only the files that differ. */
async function backUpNightly() {
  shell(
    `git init -q --bare project.git && git -C project.git fetch -q ${quoted(REPOSITORY)} ${COMMIT} && mkdir folder`,
  );
  const git = "git --git-dir=project.git --work-tree=folder";
  const commits = shell(`${git} rev-list --first-parent ${COMMIT}`).trim().split("\n");
  const nights = Array.from({ length: NIGHTS }, (_, night) => commits[COMMITS_A_NIGHT * (NIGHTS - 1 - night)]);
  await startPeers();
  for (const [before, commit] of nights.entries()) {
    shell(`${git} read-tree --reset -u ${commit} && cp -a folder night-${before + 1}`);
    await saveAll();
  }
  for (let snapshot = 1; snapshot <= NIGHTS; snapshot++) {
    await library.decompressFiles(inScratch("x.hcza"), { snapshot, output: inScratch(`restored-${snapshot}`) });
    compareUnpacked(`night-${snapshot}`, `restored-${snapshot}`);
  }
  const sizes = storedBytes();
  const name = `after ${NIGHTS} nights of a changing project`;
  return {
    lines: [line(`Bytes ${name}`, sizes, whole, "0.60 of either or less")],
    targets: PEERS.map((peer, index) => atMost(`Size ${name}, over ${peer.name}'s`, sizes[0] / sizes[index + 1], 0.6)),
  };
}

function compareWithRelease() {
  const growths = [...CORPORA, "icons"].map((name) => {
    const [folder, { path, bytes }] = [folderNamed(name), packingOf(name)];
    compareSnapshot(1, folder, path);
    const released = statSync(releasedArchive(name, folder)).size;
    return { name, bytes, released, growth: bytes / released - 1 };
  });
  const corpora = growths.slice(0, -1).map(({ growth }) => growth);
  return {
    lines: [],
    text: table([
      ["Plain `--pack`", "bytes", "as released", "growth"],
      ...growths.map(({ name, bytes, released, growth }) => [name, whole(bytes), whole(released), asPercent(growth)]),
    ]),
    targets: [
      atMost(
        "Growth of a plain `--pack` over the release's, worst of six corpora",
        Math.max(...corpora),
        0.015,
        asPercent,
      ),
      atMost("The same for icons", growths.at(-1).growth, 0.03, asPercent),
    ],
  };
}

const ROWS = new Map([
  ["database", changeDatabase],
  ["returning", returnFile],
  ["forget", dropOldest],
  ["year", ageAYear],
  ["damage", zeroWorstPlace],
  ["nightly", backUpNightly],
  ["growth", compareWithRelease],
]);

export const choices = [...ROWS.keys()];

export async function run({ only }) {
  const results = [];
  for (const [row, measureRow] of ROWS) {
    if (only.length > 0 && !only.includes(row)) continue;
    console.error(`measuring ${code(row)}`);
    clearScratch();
    results.push(await measureRow());
  }
  const lines = results.flatMap((result) => result.lines);
  const beside =
    lines.length > 0 && table([["Measure", "archiver", ...PEERS.map(({ name }) => name), "Target"], ...lines]);
  return {
    text: [beside, ...results.map(({ text }) => text)].filter(Boolean).join("\n\n"),
    targets: results.flatMap(({ targets }) => targets),
  };
}
