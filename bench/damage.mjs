// What a run of zeros costs. `originals` has a folder for each snapshot, and a file counts once in each that has it.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { ARCHIVER, shell, shellAsync } from "./measure.mjs";
import { idsOf, library, storeOf } from "./stores.mjs";
import { filesIn, inScratch } from "./workspace.mjs";

const RUN_BYTES = 1 << 16;
/** Runs overlap, so that every byte is met, and are odd, so that they keep to no sector. */
const STEP = (60 << 10) + 1;
/** The last index, its parity and the tail lie here, and one run can take some of each. */
const END = { bytes: 3 * RUN_BYTES, step: (16 << 10) + 1 };
const LEAST_PEER_FILE_BYTES = 1 << 12;

function withZeros(bytes, place) {
  return Buffer.from(bytes).fill(0, place, Math.min(place + RUN_BYTES, bytes.length));
}

function placesIn(length) {
  const places = [length - RUN_BYTES];
  for (let place = 0; place < length - RUN_BYTES; place += place < length - END.bytes ? STEP : END.step)
    places.push(place);
  return places;
}

function readFolders(folders) {
  return folders.map((folder) => new Map(filesIn(folder).map((path) => [path, readFileSync(join(folder, path))])));
}

function shareLost(snapshots, outputOf) {
  const areBack = snapshots.flatMap((files, index) =>
    [...files].map(([path, bytes]) => {
      const restored = inScratch(outputOf(index), path);
      return existsSync(restored) && readFileSync(restored).equals(bytes);
    }),
  );
  return areBack.filter((isBack) => !isBack).length / areBack.length;
}

function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof library.ArchiverError) return undefined;
    throw error;
  }
}

/** Quick enough for a sweep, as a version that has come back once is not decoded for later snapshots. */
function countLost(path, snapshots) {
  const proven = new Map();
  let lost = 0;
  for (const [index, files] of snapshots.entries()) {
    const archive = unlessRefused(() => library.openArchive(path, { snapshot: index + 1 }));
    const listed = new Set(unlessRefused(() => archive?.entries.map((entry) => entry.path)));
    for (const [name, bytes] of files) {
      if (listed.has(name) && proven.get(name)?.equals(bytes)) continue;
      const read = listed.has(name) ? unlessRefused(() => archive.read(name)) : undefined;
      if (!read) lost++;
      else if (bytes.equals(read)) proven.set(name, bytes);
      else throw new Error(`${name} came back wrong, and without an error`);
    }
    archive?.close();
  }
  return lost;
}

/** The worst place of the sweep is restored in full by the command, without `--repair`. */
export async function ourWorstLoss(originals) {
  const [sound, path] = [readFileSync(inScratch("x.hcza")), inScratch("damaged.hcza")];
  const snapshots = readFolders(originals);
  const losses = [];
  for (const place of placesIn(sound.length)) {
    writeFileSync(path, withZeros(sound, place));
    losses.push({ place, lost: countLost(path, snapshots) });
    // Lets the peers, which run meanwhile, start their next command.
    await setImmediate();
  }
  const { place, lost } = losses.reduce((worst, loss) => (loss.lost > worst.lost ? loss : worst));
  writeFileSync(path, withZeros(sound, place));
  for (const index of originals.keys())
    shell(`${ARCHIVER} -q -d damaged.hcza --snapshot ${index + 1} -o ours-${index} || true`);
  const fileCount = snapshots.reduce((sum, files) => sum + files.size, 0);
  const share = Math.max(
    lost / fileCount,
    shareLost(snapshots, (index) => `ours-${index}`),
  );
  return { share, place, placeCount: losses.length, length: sound.length };
}

/** Call it after the first snapshot, on which all others depend. Keys and settings, without which all is lost, are spared. */
export function peerPlaces(peer) {
  const data = inScratch(storeOf(peer), "data");
  const files = filesIn(data)
    .map((name) => ({ path: join(data, name), size: statSync(join(data, name)).size }))
    .filter(({ size }) => size >= LEAST_PEER_FILE_BYTES)
    .sort((first, second) => first.size - second.size);
  return [
    { path: files[0].path, place: 0 },
    { path: files.at(-1).path, place: files.at(-1).size - RUN_BYTES },
  ];
}

/** A peer may run its own repair first. */
export async function peerWorstLoss(peer, places, originals) {
  const [store, ids, snapshots] = [storeOf(peer), idsOf(peer), readFolders(originals)];
  const outputOf = (index) => `${peer.name}-out-${index}`;
  const restoreAll = async () => {
    await shellAsync(`rm -rf ${outputOf("*")}`);
    for (const [index, id] of ids.entries()) await shellAsync(`${peer.restore(store, id, outputOf(index))} || true`);
    return shareLost(snapshots, (index) => join(outputOf(index), "folder"));
  };
  // Restores may fail below, so a command that never works would pass for a total loss.
  await shellAsync(
    `${peer.restore(store, ids[0], outputOf(0))} && chmod -R u+w ${store} && cp -a ${store} ${store}-sound`,
  );
  if (shareLost(snapshots.slice(0, 1), () => join(outputOf(0), "folder")) > 0)
    throw new Error(`${peer.name} does not restore a sound store`);
  const shares = [];
  for (const { path, place } of places) {
    writeFileSync(path, withZeros(readFileSync(path), place));
    await shellAsync(`${peer.repair(store)} || true`);
    shares.push(await restoreAll());
    // borg's cache would refuse a store that has gone back in time.
    await shellAsync(`rm -rf ${store} ${peer.name} && cp -a ${store}-sound ${store}`);
  }
  return Math.max(...shares);
}
