import { CORPORA, corpus } from "../corpora.mjs";
import { atLeast, fixed, percent, roundedDown, table, whole } from "../figures.mjs";
import { geometricMean, median } from "../measure.mjs";
import { gzipRatio, ourRatio, ourUnseenRatio, tarXzBytes, versionsOf, zstdRatios } from "../ratios.mjs";
import { bytesIn, remembered } from "../workspace.mjs";

export const tools = ["zstd", "gzip", "xz"];

export function peersOf(name) {
  const folder = corpus(name);
  return remembered(`${name}-${versionsOf(...tools)}`, () => ({
    zstd: zstdRatios(folder),
    gzip: gzipRatio(folder),
    tarXzBytes: tarXzBytes(folder),
  }));
}

function overZstdTable(ratiosBySetting) {
  const row = ([setting, ratios]) => [
    setting,
    ...[...ratios, median(ratios), Math.min(...ratios), Math.max(...ratios)].map(roundedDown(2)),
  ];
  return table([
    ["Over best zstd", ...CORPORA, "median", "lowest", "highest"],
    ...Object.entries(ratiosBySetting).map(row),
  ]);
}

export function run() {
  const results = CORPORA.map((name) => {
    const folder = corpus(name);
    const peers = peersOf(name);
    return {
      name,
      ...peers,
      xz: bytesIn(folder) / peers.tarXzBytes,
      usual: ourRatio(folder),
      best: ourRatio(folder, "--best"),
      unseen: ourUnseenRatio(folder),
    };
  });
  const overZstd = results.map(({ usual, zstd }) => usual.ratio / zstd.ratio);
  const bestOverZstd = results.map(({ best, zstd }) => best.ratio / zstd.ratio);
  const unseenOverZstd = results.map(({ unseen, zstd }) => unseen / zstd.unseenRatio);
  const rows = results.map(({ name, usual, best, zstd, gzip, xz, unseen }) => [
    name,
    ...[usual.ratio, best.ratio, zstd.ratio, gzip, xz, unseen, zstd.unseenRatio].map((ratio) => fixed(ratio)),
    whole(usual.codebookBytes),
    percent(usual.bypassedShare),
  ]);
  const header = [
    "Corpus",
    "archiver",
    "`--best`",
    "best zstd",
    "`gzip -r`",
    "`tar | xz`",
    "unseen: archiver",
    "unseen: zstd",
    "codebook bytes",
    "bypassed",
  ];
  return {
    text: [
      overZstdTable({ archiver: overZstd, "`--best`": bestOverZstd, "unseen files": unseenOverZstd }),
      table([header, ...rows]),
    ].join("\n\n"),
    targets: [
      atLeast("Ratio over best zstd's, geometric mean", geometricMean(overZstd), 1.3),
      atLeast("The same, lowest corpus", Math.min(...overZstd), 1),
      atLeast("The same with `--best`, geometric mean", geometricMean(bestOverZstd), 1.4),
      atLeast("Unseen files over best zstd, geometric mean", geometricMean(unseenOverZstd), 1.25),
    ],
  };
}
