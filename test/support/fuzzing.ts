import { seededRandom } from "./data";
import { sweep } from "./sweep";

export const SCALE = import.meta.env.MODE === "long" ? 30 : sweep({ short: 0.25, full: 1 });
export const random = seededRandom(Number(process.env.FUZZ_SEED ?? 1));

/** Leaves the first `kept` bytes alone. */
export function mutated(bytes, kept = 0) {
  const result = [...bytes];
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const at = kept + random(Math.max(1, result.length - kept));
    const choice = random(8);
    if (choice < 4) result[at] ^= 1 << random(8);
    else if (choice === 4) result[at] = [0, 0x7f, 0x80, 0xff][random(4)];
    else if (choice === 5) result.splice(at, 1 + random(4));
    else result.splice(at, choice - 6, ...result.slice(random(result.length)).slice(0, 1 + random(6)));
  }
  return Buffer.from(result);
}
