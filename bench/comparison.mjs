// Checks that what was restored is what went in. Each throws if it is not.
import { shell } from "./measure.mjs";

/** Times are cut to the microsecond, which is what outputs keep. */
const ENTRY = "%p %y %m %.17T@ %l";

function compareListings(folder, restored, listing) {
  const [before, after] = [folder, restored].map((root) => `<(cd '${root}' && ${listing} | LC_ALL=C sort)`);
  shell(`diff ${before} ${after} >&2`);
}

/** An archive keeps contents, symbolic and hard links, empty folders, modes and times. */
export function compareUnpacked(folder, restored) {
  shell(`diff -rq --no-dereference '${folder}' '${restored}' >&2`);
  compareListings(folder, restored, `find . -type d -printf '${ENTRY}\\n' -o -printf '${ENTRY} %n\\n'`);
}

/** For `find`: what `-c` takes from a folder. */
export const LOOSE_FILES = "-type f ! -iname '*.hcz' ! -iname '*.hcza'";

/** Loose files keep their contents, modes and times. */
export function compareLoose(folder, restored) {
  compareListings(folder, restored, `find . ${LOOSE_FILES} -printf '${ENTRY}\\n'`);
  compareListings(folder, restored, `find . ${LOOSE_FILES} -exec sha256sum {} +`);
}
