// Unpacking, against tar with xz and with zstd.
import { compareUnpacked } from "./comparison.mjs";
import { atMost } from "./figures.mjs";
import { ARCHIVER, quoted, race } from "./measure.mjs";

const [OURS, WITH_XZ, WITH_ZSTD] = ["archiver -d", "xz -d -T2 | tar -x", "zstd -d | tar -x"];

/** Timings by command. The three archives lie in the scratch folder. */
export function raceUnpacking(rounds, folder, { ours, xz, zstd }) {
  const before = "rm -rf restored && mkdir restored";
  const timings = race(rounds, {
    [WITH_XZ]: { before, command: `xz -dc -T2 ${xz} | tar x -C restored` },
    [WITH_ZSTD]: { before, command: `zstd -dc --long=27 ${zstd} | tar x -C restored` },
    [OURS]: { before: "rm -rf restored", command: `${ARCHIVER} -q -d ${quoted(ours)} -o restored` },
  });
  compareUnpacked(folder, "restored");
  return timings;
}

export function unpackingTarget(name, timings, target) {
  const figure = timings[OURS].seconds / timings[WITH_XZ].seconds;
  return atMost(`Unpacking over \`tar -x\` with \`xz -T2\`, ${name}`, figure, target);
}
