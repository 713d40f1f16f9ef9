import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { corpus } from "../corpora.mjs";
import { atMost, code, fixed, roundedUp, table, whole } from "../figures.mjs";
import { measure, median, ourPrinter, quoted, race, shell } from "../measure.mjs";
import { BEST_FOLDERS, folderNamed, packedFolder, packingOf } from "../packed.mjs";
import { PEER_NAMES, peerArchive, peerPrinter } from "../peer-archives.mjs";
import { clearScratch, filesIn, inScratch, sizeOf } from "../workspace.mjs";

export const tools = ["zstd", "xz", "bzip3", "7zz", "zip", "unzip", "mksquashfs", "unsquashfs"];

const OUR_FLAGS = { "--pack": "", "--pack --best": "--best" };
const OURS = Object.keys(OUR_FLAGS);
const CONTENDERS = [...OURS, ...PEER_NAMES];
const MEMBER_COUNT = 5;

/** A tar's time grows with the member's place, so the places are spread evenly, and a few random ones would not do. */
function spreadMembers(folder) {
  const files = filesIn(folder);
  return Array.from(
    { length: MEMBER_COUNT },
    (_, part) => files[Math.floor(((part + 0.5) * files.length) / MEMBER_COUNT)],
  );
}

function archiveOf(name, contender) {
  if (OURS.includes(contender)) {
    const { path, bytes } = packingOf(name, OUR_FLAGS[contender]);
    return { bytes, printer: (member) => ourPrinter(path, member) };
  }
  // It is read from the same file system as ours.
  const copy = `peer-${PEER_NAMES.indexOf(contender)}`;
  copyFileSync(peerArchive(name, folderNamed(name), contender), inScratch(copy));
  return { bytes: sizeOf(copy), printer: (member) => peerPrinter(contender, copy, member) };
}

/** By contender, the archive's `bytes` and the median `seconds` to print a member. */
function measureFolder(name) {
  console.error(`timing ${name}`);
  clearScratch();
  const folder = folderNamed(name);
  const archives = CONTENDERS.map((contender) => archiveOf(name, contender));
  const rounds = spreadMembers(folder).map((member) =>
    archives.map(({ printer }) => {
      const { seconds } = measure(`${printer(member)} > member`);
      shell(`cmp member ${quoted(join(folder, member))} >&2`);
      return seconds;
    }),
  );
  const resultOf = (index) => ({ bytes: archives[index].bytes, seconds: median(rounds.map((round) => round[index])) });
  return Object.fromEntries(CONTENDERS.map((contender, index) => [contender, resultOf(index)]));
}

function lastOfMailOverTar() {
  const folder = corpus("mail");
  const last = filesIn(folder).at(-1);
  shell(`tar c --sort=name -C '${folder}' . | xz -6 > mail.tar.xz`);
  const { ours, tar } = race(11, {
    ours: { command: `${ourPrinter(packedFolder("mail"), last)} > member.ours` },
    tar: { command: `tar -xJOf mail.tar.xz './${last}' > member.theirs` },
  });
  shell("cmp member.ours member.theirs");
  return ours.seconds / tar.seconds;
}

function summaryTable(results) {
  const spread = (values, format) =>
    `${format(median(values))} (${format(Math.min(...values))} to ${format(Math.max(...values))})`;
  const sizeOver = (ours, peer) =>
    spread(
      results.map((result) => result[ours].bytes / result[peer].bytes),
      roundedUp(2),
    );
  return table([
    ["Median (range)", ...OURS.map((ours) => `${code(ours)} size over it`), "one file, s"],
    ...CONTENDERS.map((contender) => [
      code(contender),
      ...OURS.map((ours) => (OURS.includes(contender) ? "-" : sizeOver(ours, contender))),
      spread(
        results.map((result) => result[contender].seconds),
        (seconds) => fixed(seconds, 3),
      ),
    ]),
  ]);
}

export function run() {
  const results = BEST_FOLDERS.map(measureFolder);
  const byFolder = (title, cell) =>
    table([
      [title, ...BEST_FOLDERS],
      ...CONTENDERS.map((contender) => [code(contender), ...results.map((result) => cell(result[contender]))]),
    ]);
  return {
    text: [
      summaryTable(results),
      byFolder("Bytes", ({ bytes }) => whole(bytes)),
      byFolder("One file, s", ({ seconds }) => fixed(seconds, 3)),
    ].join("\n\n"),
    targets: [atMost("Printing the last member of mail, over `tar -xJOf`", lastOfMailOverTar(), 0.5)],
  };
}
