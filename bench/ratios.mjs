// Compression ratios of one folder: ours, checked by a round trip, and the other tools'.
import { createHash } from "node:crypto";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { copyOf } from "./corpora.mjs";
import { ARCHIVER, shell } from "./measure.mjs";
import { bytesIn, filesIn, inScratch, sizeOf } from "./workspace.mjs";

/** Close together, as training falls off sharply once the samples cannot fill the dictionary. */
const DICTIONARY_SIZES = [112640, 262144, 524288, 786432, 1048576, 2097152, 4194304];
/** The order of the samples changes what zstd learns, by up to a few percent. The last is that of the file system. */
const SAMPLE_ORDERS = ["sort", "sort -r", "cat"];
const VERSION_FLAGS = { "7zz": "", zip: "-v", mksquashfs: "-version", restic: "version" };

export function versionsOf(...tools) {
  const banner = (tool) => shell(`${tool} ${VERSION_FLAGS[tool] ?? "--version"}`);
  return tools.map((tool) => /\d+\.\d+(\.\d+)?/.exec(banner(tool))[0]).join("-");
}

/** Fills `seen` with the files whose path has an odd first SHA-256 byte, and `unseen` with the rest. */
function split(folder) {
  shell("rm -rf seen unseen");
  for (const name of filesIn(folder)) {
    const half = createHash("sha256").update(name).digest()[0] % 2 ? "seen" : "unseen";
    cpSync(join(folder, name), inScratch(half, name));
  }
}

/** Builds on `training`, compresses `target`, and checks that it all comes back. */
function roundTrip(training, target, flags) {
  shell(`rm -rf book* packed restored; ${ARCHIVER} -q -R -b ${training} -o book ${flags}`);
  shell(`${ARCHIVER} -q -R -c ${target} book -o packed --json ${flags} > report.json`);
  shell(`${ARCHIVER} -q -R -d packed book -o restored && diff -r ${target} restored`);
  const { files, warnings, totals } = JSON.parse(readFileSync(inScratch("report.json"), "utf8"));
  if (training === target && warnings.length > 0) throw new Error(`unexpected warning: ${warnings[0].message}`);
  const bypassed = files.reduce((sum, file) => sum + (file.bypassedBytes ?? 0), 0);
  return {
    original: totals.bytesIn,
    compressed: bytesIn(inScratch("packed")),
    bypassedShare: bypassed / totals.bytesIn,
  };
}

export function ourRatio(folder, flags = "") {
  copyOf(folder, "all");
  shell("find all -type d -empty -delete");
  const { original, compressed, bypassedShare } = roundTrip("all", "all", flags);
  return { ratio: original / (compressed + sizeOf("book")), codebookBytes: sizeOf("book"), bypassedShare };
}

export function ourUnseenRatio(folder) {
  split(folder);
  const { original, compressed } = roundTrip("seen", "unseen", "");
  return original / compressed;
}

function bestZstdRatio(training, target, countsDictionary) {
  const sizeWith = (limit, order) => {
    shell(`find ${training} -type f | LC_ALL=C ${order} > samples`);
    shell(`zstd -q -f --train --maxdict=${limit} --filelist samples -o dictionary`);
    const compressed = shell(`find ${target} -type f -print0 | xargs -0 zstd -q -19 -D dictionary -c | wc -c`);
    return Number(compressed) + (countsDictionary ? Number(shell("zstd -q -19 -c dictionary | wc -c")) : 0);
  };
  const [firstOrder, ...otherOrders] = SAMPLE_ORDERS;
  const sizes = DICTIONARY_SIZES.map((limit) => sizeWith(limit, firstOrder));
  const bestLimit = DICTIONARY_SIZES[sizes.indexOf(Math.min(...sizes))];
  return bytesIn(inScratch(target)) / Math.min(...sizes, ...otherOrders.map((order) => sizeWith(bestLimit, order)));
}

export function zstdRatios(folder) {
  copyOf(folder, "all");
  split(folder);
  return { ratio: bestZstdRatio("all", "all", true), unseenRatio: bestZstdRatio("seen", "unseen", false) };
}

export function gzipRatio(folder) {
  copyOf(folder, "all");
  shell("gzip -r all");
  return bytesIn(folder) / bytesIn(inScratch("all"));
}

/** The smaller of two member orders: by name, and as the folder lists them. */
export function tarXzBytes(folder) {
  return Math.min(
    ...["name", "none"].map((order) => Number(shell(`tar c --sort=${order} -C '${folder}' . | xz -6 | wc -c`))),
  );
}
