import type { Hash } from "node:crypto";
import { loadSha256, startSha256 } from "../platform/sha256";
import { type Source, using } from "./source";

export async function startDigest(): Promise<Hash> {
  await loadSha256();
  return startSha256();
}

/** Of all that is left to read. Closes the source. */
export function digestOf(opened: Source, pause: () => Promise<void> | undefined): Promise<string> {
  return using(opened, async (source) => {
    const hash = await startDigest();
    for (;;) {
      const { bytes, isLast } = await source.read();
      hash.update(bytes);
      if (isLast) return hash.digest("base64");
      await pause();
    }
  });
}
