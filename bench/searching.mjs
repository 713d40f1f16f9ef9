// Searches of an archive, against grep and ripgrep on the unpacked tree.
import { ARCHIVER, median, quoted, race, shell } from "./measure.mjs";

/** grep is at its quickest there. */
export const IN_C_LOCALE = "env LC_ALL=C";
export const IDENTIFIER = /^[A-Za-z_]\w*$/;
export const PATTERN_COUNT = 20;

/** Throws unless the lines in the file `ours` are those in `theirs`. grep names a binary file on standard error. */
export function compareLines() {
  const [ours, theirs] = ["sed '/^Binary file .* matches$/d' ours", "sed 's|^[^/]*/||' theirs"];
  shell(`export LC_ALL=C; test -s ours && diff -a <(${ours} | sort) <(${theirs} | sort) >&2`);
}

/** `tree` lies in the scratch folder. All get the same flag, but ripgrep has no -E, as that is its default. */
export function raceSearches(archive, tree, flag, pattern) {
  const query = `-e ${quoted(pattern)}`;
  const timings = race(1, {
    ours: { command: `${ARCHIVER} --grep ${flag} ${query} ${quoted(archive)} > ours` },
    peer: { command: `${IN_C_LOCALE} grep -rn ${flag} ${query} ${tree} > theirs` },
    ripgrep: { command: `rg --no-config -uuu -n ${flag === "-E" ? "" : flag} ${query} ${tree} > ripgrep` },
  });
  compareLines();
  return timings;
}

/** The median, over the searches, of our time over that of "peer" or "ripgrep". */
export function searchTimeOver(tool, searches) {
  return median(searches.map((timings) => timings.ours.seconds / (timings[tool]?.seconds ?? Number.NaN)));
}
