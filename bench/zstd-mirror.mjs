// A folder's files as zstd compresses them one by one, kept in the cache.
import { fetched } from "./fetching.mjs";
import { quoted } from "./measure.mjs";
import { versionsOf } from "./ratios.mjs";
import { folderKey } from "./workspace.mjs";

/** A folder with the `dictionary`, and the `.zst` files in `files`. */
export function zstdMirror(name, folder) {
  return fetched(`${folderKey(name, folder)}-zstd-${versionsOf("zstd")}-loose`, [
    "mkdir folder",
    "cd folder",
    `cp -r ${quoted(folder)} files`,
    "find files -type l -delete",
    "zstd -q --train -r files -o dictionary",
    "zstd -q -9 --rm -D dictionary -r files",
  ]);
}
