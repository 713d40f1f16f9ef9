// The sizes that other compressors make of a folder's tar.
import { measure, shell } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { bytesIn, filesIn, remembered, sizeOf } from "./workspace.mjs";

function filter(command) {
  return { tool: command.split(" ")[0], pipelines: [`${command} | wc -c`] };
}

export const ZSTD = "zstd -9 --long=27 -T2";
export const XZ = "xz -6 -T2";

// No one order suits both prose and code.
const PPMD_ORDERS = [6, 16, 32];

/** Each pipeline reads a tar and prints a size; a peer's size is the smallest. */
const PEERS = {
  [ZSTD]: filter(ZSTD),
  [XZ]: filter(XZ),
  // More threads would cut the input into blocks, which costs size.
  "xz -9e": filter("xz -9e -T1"),
  "zstd -19 --long=27": filter("zstd -19 --long=27"),
  "bzip3 -b 64": filter("bzip3 -e -b 64"),
  PPMd: {
    tool: "7zz",
    pipelines: PPMD_ORDERS.map(
      (order) => `7zz a -si -m0=PPMd:mem=1g:o=${order} peer.7z > /dev/null && wc -c < peer.7z && rm peer.7z`,
    ),
  },
};

/** It counts files and bytes, as a folder that is fetched again need not be the same. */
function keyOf(name, folder, peer) {
  return `${name}-${filesIn(folder).length}-${bytesIn(folder)}-tar-${peer}-${versionsOf(PEERS[peer].tool)}`;
}

function tarOf(folder) {
  return `tar c --sort=name -C '${folder}' .`;
}

export function tarPeerBytes(name, folder, peer) {
  const sizeBy = (pipeline) => Number(shell(`${tarOf(folder)} | ${pipeline}`));
  return remembered(keyOf(name, folder, peer), () => Math.min(...PEERS[peer].pipelines.map(sizeBy)));
}

/** For a peer that is a filter. It writes `output`, and its size is remembered too. */
export function timeTarPeer(name, folder, peer, output) {
  const timing = measure(`${tarOf(folder)} | ${peer} > ${output}`);
  remembered(keyOf(name, folder, peer), () => sizeOf(output));
  return { ...timing, bytes: sizeOf(output) };
}
