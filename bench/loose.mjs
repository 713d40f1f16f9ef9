// The codebook and the `.hcz` files of a folder, made once in a run.
import { ARCHIVER, measure } from "./measure.mjs";
import { folderNamed } from "./packed.mjs";
import { inScratch, KEPT } from "./workspace.mjs";

const made = new Map();

/** The paths of the `codebook` and of the folder of `files`, and the time and memory of the `steps`. */
export function looseFilesOf(name) {
  if (!made.has(name)) {
    const [codebook, files] = ["book", "files"].map((kind) => inScratch(`${KEPT}${name}.${kind}`));
    const steps = {
      "-b": measure(`${ARCHIVER} -q -R -b '${folderNamed(name)}' -o '${codebook}'`),
      "-c": measure(`${ARCHIVER} -q -R -c '${folderNamed(name)}' '${codebook}' -o '${files}'`),
    };
    made.set(name, { codebook, files, steps });
  }
  return made.get(name);
}
