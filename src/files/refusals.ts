// FAT, exFAT, SMB, WSL, Android and squashfs refuse some calls that are not about contents. The work
// goes on without them, and the job says so once.

/** With "privacy", something is more readable than its source; with "open folder", a folder that was there before is. */
export type Refusal = "time" | "mode" | "owner" | "hard link" | "sync" | "privacy" | "open folder";

export class Refusals {
  readonly #firstPaths = new Map<Refusal, string>();

  note(refusal: Refusal, path: string): void {
    if (!this.#firstPaths.has(refusal)) this.#firstPaths.set(refusal, path);
  }

  /** Makes a call that the file system is free to refuse. */
  attempt(refusal: Refusal, path: string, call: () => void): void {
    try {
      call();
    } catch {
      this.note(refusal, path);
    }
  }

  /** Each kind since the last time, with the first path that met it. */
  take(): [Refusal, string][] {
    const taken = [...this.#firstPaths];
    this.#firstPaths.clear();
    return taken;
  }
}
