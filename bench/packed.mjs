// Our archives of a folder. Several sections need them, and that of linux takes minutes, so a run packs each once.
import { statSync } from "node:fs";
import { CORPORA, corpus } from "./corpora.mjs";
import { ARCHIVER, measure } from "./measure.mjs";
import { PROJECT_FOLDERS, projectFolder } from "./project-folders.mjs";
import { inScratch, KEPT } from "./workspace.mjs";

export const FOLDERS = [...CORPORA, ...PROJECT_FOLDERS];
/** The others would take too long with `--best` and the strongest peers. */
export const BEST_FOLDERS = FOLDERS.filter((name) => name !== "linux" && name !== "checkout");

const packings = new Map();

export function folderNamed(name) {
  return CORPORA.includes(name) ? corpus(name) : projectFolder(name);
}

/** The archive's `path` and `bytes`, and the time and memory of `packing` it. */
export function packingOf(name, flag = "") {
  const path = inScratch(`${KEPT}${name}${flag}.hcza`);
  if (!packings.has(path)) {
    const packing = measure(`${ARCHIVER} -q --pack '${folderNamed(name)}' -o '${path}' ${flag}`);
    packings.set(path, { path, bytes: statSync(path).size, packing });
  }
  return packings.get(path);
}

export function packedFolder(name) {
  return packingOf(name).path;
}
