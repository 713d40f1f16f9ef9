// The sizes that other compressors make of a folder's tar.
import { shell } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { bytesIn, filesIn, remembered } from "./workspace.mjs";

function filter(command) {
  return { tool: command.split(" ")[0], pipelines: [`${command} | wc -c`] };
}

// No one order suits both prose and code.
const PPMD_ORDERS = [6, 16, 32];

/** Each pipeline reads a tar and prints a size; a peer's size is the smallest. */
const PEERS = {
  "zstd -9 --long=27 -T2": filter("zstd -9 --long=27 -T2"),
  "xz -6 -T2": filter("xz -6 -T2"),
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

/** The key counts files and bytes, as a folder that is fetched again need not be the same. */
export function tarPeerBytes(name, folder, peer) {
  const { tool, pipelines } = PEERS[peer];
  const key = `${name}-${filesIn(folder).length}-${bytesIn(folder)}-tar-${peer}-${versionsOf(tool)}`;
  const sizeBy = (pipeline) => Number(shell(`tar c --sort=name -C '${folder}' . | ${pipeline}`));
  return remembered(key, () => Math.min(...pipelines.map(sizeBy)));
}
