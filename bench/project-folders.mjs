// Folders of the kinds that people archive: large, with executables, or with one file in several versions.
import { fetched, fromDebian, fromNpm, REPOSITORY } from "./fetching.mjs";

const CHECKOUT_COMMIT = "ac61d5825120fd20af59170b9ccbb7d3eebc4a81";
const TYPESCRIPT_RELEASES = ["5.0.4", "5.1.6", "5.2.2", "5.3.3", "5.4.5"];

const RECIPES = {
  releases: [
    "mkdir folder",
    ...TYPESCRIPT_RELEASES.flatMap((version) => [fromNpm(`typescript@${version}`), `mv package folder/${version}`]),
  ],
  // A clone would bring later commits too, so that the folder would grow with the project.
  checkout: [
    "git init -q -b main folder",
    "cd folder",
    `git fetch -q --no-tags --no-write-fetch-head '${REPOSITORY}' ${CHECKOUT_COMMIT}`,
    `git reset -q --hard ${CHECKOUT_COMMIT}`,
    "npm ci --include=dev --no-audit --no-fund",
  ],
  linux: [
    fromDebian("linux-source-6.1"),
    "tar xJf package/usr/src/linux-source-6.1.tar.xz",
    "mv linux-source-6.1 folder",
  ],
  icons: [fromNpm("@mdi/svg@7.4.47"), "mv package/svg folder"],
};
export const PROJECT_FOLDERS = Object.keys(RECIPES);

export function projectFolder(name) {
  return fetched(name, RECIPES[name]);
}
