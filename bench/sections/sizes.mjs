import { CORPORA, corpus } from "../corpora.mjs";
import { atLeast, fixed, percent, table, whole } from "../figures.mjs";
import { geometricMean } from "../measure.mjs";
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
  const rows = results.map(({ name, usual, best, zstd, gzip, xz, unseen }) => [
    name,
    ...[usual.ratio, best.ratio, zstd.ratio, gzip, xz, unseen, zstd.unseenRatio].map((ratio) => fixed(ratio)),
    whole(usual.codebookBytes),
    percent(usual.bypassedShare),
  ]);
  return {
    text: table([
      [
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
      ],
      ...rows,
    ]),
    targets: [
      atLeast("Ratio over best zstd's, geometric mean", geometricMean(overZstd), 1.3),
      atLeast("The same, lowest corpus", Math.min(...overZstd), 1),
      atLeast(
        "The same with `--best`, geometric mean",
        geometricMean(results.map(({ best, zstd }) => best.ratio / zstd.ratio)),
        1.4,
      ),
      atLeast(
        "Unseen files over best zstd, geometric mean",
        geometricMean(results.map(({ unseen, zstd }) => unseen / zstd.unseenRatio)),
        1.25,
      ),
    ],
  };
}
