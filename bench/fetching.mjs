// Fetches the benchmark's data into the cache.
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { shell } from "./measure.mjs";
import { inCache } from "./workspace.mjs";

export const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));

/** A step of a recipe, which fills `package`. */
export function fromNpm(spec) {
  return `tar xzf "$(npm pack --silent ${spec})"`;
}

/** The same for Debian, which withdraws superseded versions, so that none can be pinned. */
export function fromDebian(...packages) {
  return `apt-get download ${packages.join(" ")} && printf '%s\\n' *.deb | xargs -I{} dpkg-deb -x {} package`;
}

/**
 * A folder in the cache, made on first use. It has its name only once it is whole.
 * The recipe is shell commands that make `folder` in an empty working directory.
 */
export function fetched(name, recipe) {
  const folder = inCache(name);
  if (existsSync(folder)) return folder;
  const download = `${folder}.download`;
  rmSync(download, { recursive: true, force: true });
  mkdirSync(download);
  // Unlike a timed command, a download may need the user's extra certificates.
  shell(recipe.join(" && "), { cwd: download, env: process.env });
  renameSync(join(download, "folder"), folder);
  rmSync(download, { recursive: true });
  return folder;
}
