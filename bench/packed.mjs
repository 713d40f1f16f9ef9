// The default archive of a folder. Several sections need it, and that of linux takes minutes, so a run packs it once.
import { statSync } from "node:fs";
import { CORPORA, corpus } from "./corpora.mjs";
import { ARCHIVER, measure } from "./measure.mjs";
import { projectFolder } from "./project-folders.mjs";
import { inScratch, KEPT } from "./workspace.mjs";

const packings = new Map();

export function folderNamed(name) {
  return CORPORA.includes(name) ? corpus(name) : projectFolder(name);
}

/** The archive's `path` and `bytes`, and the time and memory of `packing` it. */
export function packingOf(name) {
  if (!packings.has(name)) {
    const path = inScratch(`${KEPT}${name}.hcza`);
    const packing = measure(`${ARCHIVER} -q --pack '${folderNamed(name)}' -o '${path}'`);
    packings.set(name, { path, bytes: statSync(path).size, packing });
  }
  return packings.get(name);
}

export function packedFolder(name) {
  return packingOf(name).path;
}
