import { resolve } from "node:path";
import { copyOf } from "../corpora.mjs";
import { fetched, fromDebian } from "../fetching.mjs";
import { atLeast, roundedDown, roundedUp, table, whole } from "../figures.mjs";
import { geometricMean } from "../measure.mjs";
import { ourRatio, ourUnseenRatio, versionsOf, zstdRatios } from "../ratios.mjs";
import { accessLog, jsonRecords, writeFolder } from "../synthetic.mjs";
import { bytesIn, clearScratch, filesIn, inScratch, remembered } from "../workspace.mjs";
import { timeFolder, timeRatios } from "./speed.mjs";

export const tools = ["zstd", "apt-get"];

const RECIPES = {
  "Python library": [
    fromDebian(
      "libpython3.11-minimal",
      "libpython3.11-stdlib",
      "libpython3.11-dev",
      "python3.11-venv",
      "python3-distutils",
      "python3-lib2to3",
    ),
    "mv package/usr/lib/python3.11 folder",
    "find folder ! -type d ! -name '*.py' -delete",
    "find folder -type d -empty -delete",
  ],
  "C headers": [fromDebian("linux-libc-dev"), "mv package/usr/include/linux folder"],
  "CMake manual": [fromDebian("cmake-data"), "mv package/usr/share/cmake-*/Help folder"],
};

const GENERATORS = {
  "JSON records (generated)": () => jsonRecords(10_000, 3),
  "access logs (generated)": () => Array.from({ length: 200 }, (_, index) => accessLog(400, index)),
};

function measureFolder(name, fill) {
  clearScratch();
  const folder = inScratch("folder");
  fill(folder);
  const [files, bytes] = [filesIn(folder).length, bytesIn(folder)];
  const zstd = remembered(`${name}-${files}-${bytes}-${versionsOf("zstd")}`, () => zstdRatios(folder));
  const { ratio } = ourRatio(folder);
  const times = timeRatios(timeFolder(folder, { rounds: 3 }));
  const unseen = ourUnseenRatio(folder) / zstd.unseenRatio;
  return { name, files, bytes, ratio, overZstd: ratio / zstd.ratio, unseen, times };
}

/** `folders` are the NAME=PATH pairs given with --folder. */
export function run({ folders }) {
  const paths = [
    ...Object.entries(RECIPES).map(([name, recipe]) => [name, fetched(name, recipe)]),
    ...folders.map((pair) => [pair.split("=")[0], resolve(pair.slice(pair.indexOf("=") + 1))]),
  ];
  const real = paths.map(([name, path]) => measureFolder(name, (folder) => copyOf(path, folder)));
  const generated = Object.entries(GENERATORS).map(([name, generate]) =>
    measureFolder(name, (folder) => writeFolder(folder, generate())),
  );
  const rows = [...real, ...generated].map(({ name, files, bytes, ratio, overZstd, unseen, times }) => [
    name,
    whole(files),
    whole(bytes),
    ...[ratio, overZstd, unseen].map(roundedDown(2)),
    ...[times.compress, times.restore, times.whole].map(roundedUp(2)),
  ]);
  const header = [
    "Folder",
    "files",
    "bytes",
    "ratio",
    "over best zstd",
    "unseen, over zstd",
    "`-c` over `zstd -9`",
    "`-d` over `zstd -d`",
    "`-b` plus `-c` over zstd's",
  ];
  return {
    text: table([header, ...rows]),
    targets: [
      atLeast(
        "Other folders: ratio over best zstd's, geometric mean",
        geometricMean(real.map(({ overZstd }) => overZstd)),
        1.3,
      ),
      atLeast("Other folders: the same, lowest", Math.min(...real.map(({ overZstd }) => overZstd)), 1),
      atLeast(
        "Other folders: unseen files over best zstd, geometric mean",
        geometricMean(real.map(({ unseen }) => unseen)),
        1.25,
      ),
    ],
  };
}
