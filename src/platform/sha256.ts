import type { Hash } from "node:crypto";

/** Loaded on first use, as few jobs need it, and kept, as each import copies all of the module's exports. */
let crypto: typeof import("node:crypto");

export async function loadSha256(): Promise<void> {
  crypto ??= await import("node:crypto");
}

/** This and `sha256Of` only after `loadSha256`. */
export function startSha256(): Hash {
  return crypto.createHash("sha256");
}

/** In base64. It leaves no native object to wait for the collector. */
export function sha256Of(bytes: Uint8Array): string {
  return crypto.hash("sha256", bytes, "base64");
}
