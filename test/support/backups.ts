import { listSnapshots, packDirectory, verifyFiles } from "../../src";
import { treeOf } from "./trees";
import { volumeOf } from "./volume";

export const ARCHIVE = "/x.hcza";

/** A folder /dir in memory, and what it was at each snapshot that `update` has added. */
export function backupOf(files) {
  const volume = volumeOf(Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`/dir/${name}`, bytes])));
  const { fs } = volume;
  const trees = [];
  const size = () => (fs.existsSync(ARCHIVE) ? fs.statSync(ARCHIVE).size : 0);
  return {
    ...{ ...volume, trees, size },
    /** First writes these files, or removes those that are null. Returns the bytes added. */
    update: async (changes = {}, options = {}) => {
      for (const [name, bytes] of Object.entries(changes)) {
        if (bytes === null) fs.unlinkSync(`/dir/${name}`);
        else fs.writeFileSync(`/dir/${name}`, bytes);
      }
      const before = size();
      const { output } = await packDirectory("/dir", { fs, output: ARCHIVE, update: true, ...options });
      if (!output.upToDate) trees.push(treeOf(fs, "/dir"));
      return size() - before;
    },
    bytes: () => fs.readFileSync(ARCHIVE),
    zero: (at, length) => fs.writeFileSync(ARCHIVE, fs.readFileSync(ARCHIVE).fill(0, at, at + length)),
    snapshots: async () => (await listSnapshots(ARCHIVE, { fs })).snapshots,
    /** The messages of all that `-t` fails or warns of. */
    faults: async () => {
      const { files, warnings } = await verifyFiles(ARCHIVE, { fs });
      return [...files.flatMap(({ error }) => error ?? []), ...warnings].map(({ message }) => message);
    },
  };
}
