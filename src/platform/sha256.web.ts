// The web's own SHA-256 takes no data in pieces, and a page that is not served securely lacks it.

import { sha256 } from "@noble/hashes/sha2.js";

interface Hash {
  update(bytes: Uint8Array): Hash;
  digest(encoding: "base64"): string;
}

export async function loadSha256(): Promise<void> {}

export function startSha256(): Hash {
  const state = sha256.create();
  const hash: Hash = {
    update: (bytes) => {
      state.update(bytes);
      return hash;
    },
    digest: () => btoa(String.fromCharCode(...state.digest())),
  };
  return hash;
}

export function sha256Of(bytes: Uint8Array): string {
  return startSha256().update(bytes).digest("base64");
}
