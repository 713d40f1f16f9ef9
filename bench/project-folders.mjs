// Folders of the kinds that people archive: large, with executables, or with one file in several versions.
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { shell } from "./measure.mjs";
import { cache } from "./workspace.mjs";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));
const CHECKOUT_COMMIT = "ac61d5825120fd20af59170b9ccbb7d3eebc4a81";
const TYPESCRIPT_RELEASES = ["5.0.4", "5.1.6", "5.2.2", "5.3.3", "5.4.5"];

function fetchPackage(spec) {
  return `tar xzf "$(npm pack --silent ${spec})"`;
}

/** Shell commands that make `folder` in an empty working directory. */
const RECIPES = {
  releases: [
    "mkdir folder",
    ...TYPESCRIPT_RELEASES.flatMap((version) => [
      fetchPackage(`typescript@${version}`),
      `mv package folder/${version}`,
    ]),
  ],
  // A clone would bring later commits too, so that the folder would grow with the project.
  checkout: [
    "git init -q -b main folder",
    "cd folder",
    `git fetch -q --no-tags --no-write-fetch-head '${REPOSITORY}' ${CHECKOUT_COMMIT}`,
    `git reset -q --hard ${CHECKOUT_COMMIT}`,
    "npm ci --include=dev --no-audit --no-fund",
  ],
  // Debian withdraws superseded versions, so none can be pinned.
  linux: [
    "apt-get download linux-source-6.1",
    "dpkg-deb -x linux-source-6.1_*.deb package",
    "tar xJf package/usr/src/linux-source-6.1.tar.xz",
    "mv linux-source-6.1 folder",
  ],
  icons: [fetchPackage("@mdi/svg@7.4.47"), "mv package/svg folder"],
};
export const PROJECT_FOLDERS = Object.keys(RECIPES);

/** The folder in the cache, fetched on first use. It has its name only once it is whole. */
export function projectFolder(name) {
  const folder = join(cache, name);
  if (existsSync(folder)) return folder;
  const download = `${folder}.download`;
  rmSync(download, { recursive: true, force: true });
  mkdirSync(download);
  shell(RECIPES[name].join(" && "), { cwd: download });
  renameSync(join(download, "folder"), folder);
  rmSync(download, { recursive: true });
  return folder;
}
