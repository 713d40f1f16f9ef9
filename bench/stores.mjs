// One folder, backed up by us and by the peers. In the scratch folder these are `folder`, `x.hcza` and a store each.
import { createRequire } from "node:module";
import { PEERS } from "./backup-peers.mjs";
import { compareUnpacked } from "./comparison.mjs";
import { ARCHIVER, shell, shellAsync } from "./measure.mjs";
import { bytesIn, inScratch, sizeOf } from "./workspace.mjs";

export const library = createRequire(import.meta.url)("../dist/index.js");

export const storeOf = ({ name }) => `${name}-store`;

export function idsOf(peer, store = storeOf(peer)) {
  return shell(peer.list(store)).trim().split("\n");
}

/** Runs a command for each peer, both at once. Nothing that is timed may run meanwhile. */
export function onPeers(commandOf) {
  return Promise.all(PEERS.map((peer) => shellAsync(commandOf(peer, storeOf(peer)))));
}

export function startPeers() {
  return onPeers((peer, store) => peer.start(store));
}

/** Through the library, which spares a start of the command for each snapshot. */
export async function saveOurs() {
  const { totals } = await library.packDirectory(inScratch("folder"), { output: inScratch("x.hcza"), update: true });
  if (totals.failed > 0) throw new Error("a file could not be packed");
}

/** `flags` has a peer's own under its name. */
export function saveAll(flags = {}) {
  return Promise.all([onPeers((peer, store) => peer.save(store, flags[peer.name])), saveOurs()]);
}

/** Ours, restic's and borg's. */
export function storedBytes() {
  return [sizeOf("x.hcza"), ...PEERS.map((peer) => bytesIn(inScratch(storeOf(peer))))];
}

export function compareSnapshot(number, folder, archive = "x.hcza") {
  shell(`${ARCHIVER} -q -d '${archive}' --snapshot ${number} -o restored`);
  compareUnpacked(folder, "restored");
  shell("rm -rf restored");
}
