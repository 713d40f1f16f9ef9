import { sha256Of, startSha256 } from "../platform/sha256";

/** The SHA-256 of a file, in base64. One that comes whole leaves no native object behind. Only after `loadSha256`. */
export class Digester {
  #hash: ReturnType<typeof startSha256> | undefined;
  #ofWhole: string | undefined;

  /** `isLast` may be false for the last of several. */
  add(bytes: Uint8Array, isLast: boolean): void {
    if (isLast && !this.#hash) this.#ofWhole = sha256Of(bytes);
    else this.#hash = (this.#hash ?? startSha256()).update(bytes);
  }

  end(): string {
    return this.#ofWhole ?? (this.#hash ?? startSha256()).digest("base64");
  }
}
