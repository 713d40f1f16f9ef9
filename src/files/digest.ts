import type { Hash } from "node:crypto";
import { type FileSource, using } from "./source";

/** Loaded on first use, as only packing needs it, and kept, as each import copies all of the module's exports. */
let createHash: ((algorithm: string) => Hash) | undefined;

export async function startDigest(): Promise<Hash> {
  createHash ??= (await import("node:crypto")).createHash;
  return createHash("sha256");
}

/** Closes the file. */
export function digestOf(opened: FileSource, pause: () => Promise<void> | undefined): Promise<string> {
  return using(opened, async (file) => {
    const hash = await startDigest();
    for (const { bytes, isLast } of file.chunks()) {
      hash.update(bytes);
      if (!isLast) await pause();
    }
    return hash.digest("base64");
  });
}
