import { compareLoose, compareUnpacked } from "../comparison.mjs";
import { atMost, roundedUp, table, timing, whole } from "../figures.mjs";
import { looseFilesOf } from "../loose.mjs";
import { ARCHIVER, measure, race, shell } from "../measure.mjs";
import { folderNamed, packingOf } from "../packed.mjs";
import { timeTarPeer, XZ, ZSTD } from "../peer-archives.mjs";
import { clearScratch, sizeOf } from "../workspace.mjs";

export const tools = ["zstd", "xz", "time", "git", "apt-get"];

const FOLDERS = ["releases", "checkout", "linux"];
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
  const before = "rm -rf restored && mkdir restored";
  const unpackers = race(ROUNDS, {
    "xz -d -T2 | tar -x": { before, command: "xz -dc -T2 peer.xz | tar x -C restored" },
    "zstd -d | tar -x": { before, command: "zstd -dc --long=27 peer.zst | tar x -C restored" },
    "archiver -d": { before: "rm -rf restored", command: `${ARCHIVER} -q -d '${path}' -o restored` },
  });
  compareUnpacked(folder, "restored");
  shell(`rm -rf restored && ${ARCHIVER} -q -d fast.hcza -o restored`);
  compareUnpacked(folder, "restored");
  return { ...packers, ...unpackers };
}

/** Beside the compressed files, as in the section `speed`. */
function measureLooseLinux() {
  clearScratch();
  const folder = folderNamed("linux");
  const { files, codebook } = looseFilesOf("linux");
  shell(`cp -a '${files}' ours && cp -r '${folder}' theirs && find theirs -type l -delete`);
  shell("zstd -q --train -r theirs -o dictionary && zstd -q -9 --rm -D dictionary -r theirs");
  const clear = (tree, suffix) => `find ${tree} -type f ! -name '*.${suffix}' -delete`;
  const timings = race(ROUNDS, {
    "zstd -d -D -r": { before: clear("theirs", "zst"), command: "zstd -q -d -D dictionary -r theirs" },
    "archiver -R -d": { before: clear("ours", "hcz"), command: `${ARCHIVER} -q -R -d ours '${codebook}'` },
  });
  compareLoose(folder, "ours");
  return timings;
}

export function run() {
  const results = Object.fromEntries(FOLDERS.map((name) => [name, measureArchives(name)]));
  Object.assign(results.linux, measureLooseLinux());
  const over = (name, ours, theirs, figure = "seconds") => results[name][ours][figure] / results[name][theirs][figure];
  const fastOverZstd = (figure) => over("linux", "archiver --pack --fast", `tar | ${ZSTD}`, figure);
  return {
    text: table([
      ["", ...FOLDERS.flatMap((name) => [`${name}: s`, "CPU s", "MB", "bytes"])],
      ...Object.keys(results.linux).map((row) => [
        row,
        ...FOLDERS.flatMap((name) => [...timing(results[name][row] ?? {}), whole(results[name][row]?.bytes)]),
      ]),
    ]),
    targets: [
      atMost("`-d` time over `zstd -d -D -r`, linux", over("linux", "archiver -R -d", "zstd -d -D -r"), 1, ratio),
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
      ...FOLDERS.map((name) =>
        atMost(
          `Unpacking over \`tar -x\` with \`xz -T2\`, ${name}`,
          over(name, "archiver -d", "xz -d -T2 | tar -x"),
          0.8,
          ratio,
        ),
      ),
    ],
  };
}
