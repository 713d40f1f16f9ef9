// The archives that other tools make of a folder, and how each gives one file back.
import { copyFileSync, existsSync, renameSync, statSync } from "node:fs";
import { measure, quoted, shell } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { folderKey, inCache, inScratch, remembered, sizeOf } from "./workspace.mjs";

export const ZSTD = "zstd -9 --long=27 -T2";
export const XZ = "xz -6 -T2";
export const STRONG_PEERS = ["zstd -19 --long=27", "xz -9e", "bzip3 -b 64", "PPMd"];

// No one order suits both prose and code.
const PPMD_ORDERS = [6, 16, 32];

function tarOf(folder) {
  return `tar c --sort=name -C '${folder}' .`;
}

/** tar stops at the member, and the decompressor then fails on the closed pipe. */
function printFromTar(decompress) {
  return (archive, path) => `{ ${decompress} ${archive} || true; } | tar xO --occurrence=1 ${quoted(`./${path}`)}`;
}

function tarFilter(compress, decompress) {
  return {
    tool: compress.split(" ")[0],
    isTar: true,
    packers: (folder, output) => [`${tarOf(folder)} | ${compress} > ${output}`],
    print: printFromTar(decompress),
  };
}

/** A peer's archive is the smallest that its `packers` make. */
const PEERS = {
  [ZSTD]: tarFilter(ZSTD, "zstd -dc --long=27 <"),
  "zstd -19 --long=27": tarFilter("zstd -19 --long=27", "zstd -dc --long=27 <"),
  [XZ]: tarFilter(XZ, "xz -dc -T2 <"),
  // More threads would cut the input into blocks, which costs size.
  "xz -9e": tarFilter("xz -9e -T1", "xz -dc <"),
  // A second job sets up a second block of memory, which only slows an archive of one block.
  "bzip3 -b 64": tarFilter("bzip3 -e -b 64", "bzip3 -d <"),
  PPMd: {
    tool: "7zz",
    isTar: true,
    packers: (folder, output) =>
      PPMD_ORDERS.map((order) => `${tarOf(folder)} | 7zz a -t7z -si -m0=PPMd:mem=1g:o=${order} ${output}`),
    print: printFromTar("7zz x -so -t7z"),
  },
  "zip -9": {
    tool: "zip",
    packers: (folder, output) => [`cd '${folder}' && zip -q -9 -r -y -X ${output} .`],
    print: (archive, path) => `unzip -p ${archive} ${quoted(path)}`,
  },
  squashfs: {
    tool: "mksquashfs",
    packers: (folder, output) => [
      `mksquashfs '${folder}' ${output} -comp xz -b 1M -Xdict-size 100% -tailends -no-exports -no-xattrs -nopad`,
    ],
    print: (archive, path) => `unsquashfs -no-wildcards -cat ${archive} ${quoted(path)}`,
  },
};
export const PEER_NAMES = Object.keys(PEERS);

function keyOf(name, folder, peer) {
  const { tool, isTar } = PEERS[peer];
  return `${folderKey(name, folder)}-${isTar ? "tar-" : ""}${peer}-${versionsOf(tool)}`;
}

/** Its path in the cache, where it is kept because it takes up to minutes to make. */
export function peerArchive(name, folder, peer) {
  const path = inCache(`${keyOf(name, folder, peer)}.archive`);
  if (existsSync(path)) return path;
  const [attempt, partial] = ["peer.7z", `${path}.partial`];
  let smallest = Number.POSITIVE_INFINITY;
  for (const command of PEERS[peer].packers(folder, quoted(inScratch(attempt)))) {
    shell(`rm -f ${attempt} && ${command}`);
    if (sizeOf(attempt) >= smallest) continue;
    smallest = sizeOf(attempt);
    copyFileSync(inScratch(attempt), partial);
  }
  renameSync(partial, path);
  return path;
}

export function peerBytes(name, folder, peer) {
  return remembered(keyOf(name, folder, peer), () => statSync(peerArchive(name, folder, peer)).size);
}

/** The command that writes one member of a peer's archive to standard output. */
export function peerPrinter(peer, archive, path) {
  return PEERS[peer].print(archive, path);
}

/** For a peer that is a filter of a tar. It writes `output`, and its size is remembered too. */
export function timeTarPeer(name, folder, peer, output) {
  const timing = measure(PEERS[peer].packers(folder, output)[0]);
  remembered(keyOf(name, folder, peer), () => sizeOf(output));
  return { ...timing, bytes: sizeOf(output) };
}
