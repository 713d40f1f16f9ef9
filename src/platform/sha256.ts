import type { Hash } from "node:crypto";

/** Loaded on first use, as few jobs need it, and kept, as each import copies all of the module's exports. */
let createHash: ((algorithm: string) => Hash) | undefined;

export async function loadSha256(): Promise<void> {
  createHash ??= (await import("node:crypto")).createHash;
}

/** Only after `loadSha256`. */
export function startSha256(): Hash {
  return (createHash as (algorithm: string) => Hash)("sha256");
}
