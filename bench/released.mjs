// A pinned release, and the files that it writes. Every later version must restore those, so they last in the cache.
import { join } from "node:path";
import { fetched, REPOSITORY } from "./fetching.mjs";
import { quoted } from "./measure.mjs";
import { folderKey } from "./workspace.mjs";

export const COMMIT = "9590c86b0db1b685558b31162ae54e5df84fa34e";
const RELEASE = `release-${COMMIT.slice(0, 7)}`;
const NODE = quoted(process.execPath);

/** Its command. Installing its packages also builds it. */
export function releasedArchiver() {
  const build = fetched(RELEASE, [
    "mkdir folder",
    `git -C ${quoted(REPOSITORY)} archive ${COMMIT} | tar x -C folder`,
    "cd folder",
    "npm ci --include=dev --no-audit --no-fund",
  ]);
  return `${NODE} ${quoted(join(build, "bin/archiver.js"))}`;
}

export function releasedArchive(name, folder) {
  const kept = fetched(`${folderKey(name, folder)}-${RELEASE}-packed`, [
    "mkdir folder",
    `${releasedArchiver()} -q --pack ${quoted(folder)} -o folder/archive.hcza`,
  ]);
  return join(kept, "archive.hcza");
}

/** A folder with the `codebook`, and the `.hcz` files in `files`. */
export function releasedMirror(name, folder) {
  return fetched(`${folderKey(name, folder)}-${RELEASE}-loose`, [
    "mkdir folder",
    `${releasedArchiver()} -q -R -b ${quoted(folder)} -o folder/codebook`,
    `${releasedArchiver()} -q -R -c ${quoted(folder)} folder/codebook -o folder/files`,
  ]);
}
