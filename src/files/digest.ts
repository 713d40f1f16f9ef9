import type { Hash } from "node:crypto";
import { type Source, using } from "./source";

/** Loaded on first use, as only packing needs it, and kept, as each import copies all of the module's exports. */
let createHash: ((algorithm: string) => Hash) | undefined;

export async function startDigest(): Promise<Hash> {
  createHash ??= (await import("node:crypto")).createHash;
  return createHash("sha256");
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
