import { compareUnpacked } from "../comparison.mjs";
import { atMost, roundedUp, table, timing, whole } from "../figures.mjs";
import { ARCHIVER, measure, shell } from "../measure.mjs";
import { folderNamed, packingOf } from "../packed.mjs";
import { timeTarPeer, XZ, ZSTD } from "../peer-archives.mjs";
import { raceUnpacking, unpackingTarget } from "../unpacking.mjs";
import { clearScratch, sizeOf } from "../workspace.mjs";

export const tools = ["zstd", "xz", "time", "git", "apt-get"];

const FOLDERS = ["releases", "checkout", "linux"];
/** The section `restore` times the unpacking of the others. */
const UNPACKED_FOLDER = "releases";
const ROUNDS = 3;
const ratio = roundedUp(2);

function measureArchives(name) {
  console.error(`timing ${name}`);
  clearScratch();
  const folder = folderNamed(name);
  const { path, bytes, packing } = packingOf(name);
  const fast = measure(`${ARCHIVER} -q --pack '${folder}' --fast -o fast.hcza`);
  const packers = {
    "archiver --pack": { ...packing, bytes },
    "archiver --pack --fast": { ...fast, bytes: sizeOf("fast.hcza") },
    [`tar | ${XZ}`]: timeTarPeer(name, folder, XZ, "peer.xz"),
    [`tar | ${ZSTD}`]: timeTarPeer(name, folder, ZSTD, "peer.zst"),
  };
  for (const archive of [path, "fast.hcza"]) {
    shell(`rm -rf restored && ${ARCHIVER} -q -d '${archive}' -o restored`);
    compareUnpacked(folder, "restored");
  }
  if (name !== UNPACKED_FOLDER) return packers;
  return { ...packers, ...raceUnpacking(ROUNDS, folder, { ours: path, xz: "peer.xz", zstd: "peer.zst" }) };
}

export function run() {
  const results = Object.fromEntries(FOLDERS.map((name) => [name, measureArchives(name)]));
  const over = (name, ours, theirs, figure = "seconds") => results[name][ours][figure] / results[name][theirs][figure];
  const fastOverZstd = (figure) => over("linux", "archiver --pack --fast", `tar | ${ZSTD}`, figure);
  return {
    text: table([
      ["", ...FOLDERS.flatMap((name) => [`${name}: s`, "CPU s", "MB", "bytes"])],
      ...Object.keys(results[UNPACKED_FOLDER]).map((row) => [
        row,
        ...FOLDERS.flatMap((name) => [...timing(results[name][row] ?? {}), whole(results[name][row]?.bytes)]),
      ]),
    ]),
    targets: [
      ...FOLDERS.map((name) =>
        atMost(
          `\`--pack\` time over \`tar | ${XZ}\`, ${name}`,
          over(name, "archiver --pack", `tar | ${XZ}`),
          0.33,
          ratio,
        ),
      ),
      atMost(`\`--pack --fast\` time over \`tar | ${ZSTD}\`, linux`, fastOverZstd("seconds"), 2.5, ratio),
      atMost("The size of that over zstd's", fastOverZstd("bytes"), 1.05, roundedUp(3)),
      unpackingTarget(UNPACKED_FOLDER, results[UNPACKED_FOLDER], 0.8),
    ],
  };
}
