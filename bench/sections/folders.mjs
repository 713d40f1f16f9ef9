import { resolve } from "node:path";
import { copyOf } from "../corpora.mjs";
import { atLeast, fixed, table, whole } from "../figures.mjs";
import { geometricMean } from "../measure.mjs";
import { ourRatio, ourUnseenRatio, versionsOf, zstdRatios } from "../ratios.mjs";
import { accessLog, jsonRecords, writeFolder } from "../synthetic.mjs";
import { bytesIn, filesIn, inScratch, remembered } from "../workspace.mjs";
import { timeFolder, timeRatios } from "./speed.mjs";

export const tools = ["zstd"];

/** `folders` are the NAME=PATH pairs given with --folder. */
export function run({ folders }) {
  const fillers = {
    "JSON records (generated)": (folder) => writeFolder(folder, jsonRecords(10_000, 3)),
    "access logs (generated)": (folder) =>
      writeFolder(
        folder,
        Array.from({ length: 200 }, (_, index) => accessLog(400, index)),
      ),
    ...Object.fromEntries(
      folders.map((pair) => [
        pair.split("=")[0],
        (folder) => copyOf(resolve(pair.slice(pair.indexOf("=") + 1)), folder),
      ]),
    ),
  };
  const results = Object.entries(fillers).map(([name, fill], index) => {
    const folder = inScratch(`folder${index}`);
    fill(folder);
    const [files, bytes] = [filesIn(folder).length, bytesIn(folder)];
    const zstd = remembered(`${name}-${files}-${bytes}-${versionsOf("zstd")}`, () => zstdRatios(folder));
    const { ratio } = ourRatio(folder);
    const times = timeRatios(timeFolder(folder, { rounds: 3 }));
    return {
      name,
      files,
      bytes,
      ratio,
      overZstd: ratio / zstd.ratio,
      unseen: ourUnseenRatio(folder) / zstd.unseenRatio,
      times,
    };
  });
  const rows = results.map(({ name, files, bytes, ratio, overZstd, unseen, times }) => [
    name,
    whole(files),
    whole(bytes),
    ...[ratio, overZstd, unseen, times.compress, times.restore, times.whole].map((value) => fixed(value)),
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
        geometricMean(results.map(({ overZstd }) => overZstd)),
        1.3,
      ),
      atLeast("Other folders: the same, lowest", Math.min(...results.map(({ overZstd }) => overZstd)), 1),
      atLeast(
        "Other folders: unseen files over best zstd, geometric mean",
        geometricMean(results.map(({ unseen }) => unseen)),
        1.25,
      ),
    ],
  };
}
