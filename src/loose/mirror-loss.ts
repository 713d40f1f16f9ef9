// Whether `--delete` would take most of a mirror, as it would after a wrong source or with a disk that is not mounted.

import { counted, grouped } from "../core/text";
import type { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { describeEach } from "../engine/survey";
import { DecodedSource } from "../engine/tasks/decoded-source";
import { digestOf } from "../files/digest";
import { childPath, errnoOf, native } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { writeDurably } from "../files/output";
import { FileSource, readStart, type Source } from "../files/source";
import { unlessUnreadable } from "./sameness";

/** A refused run still adds its own files, among which the old ones would be few by the next. So it notes what was held. */
const NOTE_NAME = ".archiver-held";
const NOTE_PATTERN = /^(\d+) files, (\d+) bytes/;
/** Less than both of these says nothing about the source. */
const LEAST_TELLING = { files: 4, bytes: 4096 };
/** One large file that is deleted may well be most of the bytes. */
const LEAST_FILES_TO_WEIGH = 10;

interface Amount {
  files: number;
  bytes: number;
}

export class LossGuard {
  readonly #job: Job;
  readonly #codebooks: Codebooks;
  readonly #notePath: string;
  readonly #heldPaths: string[];

  /** `heldPaths` are the `.hcz` files that the mirror had before this run wrote any. */
  constructor(job: Job, root: string, heldPaths: string[], codebooks: Codebooks) {
    this.#job = job;
    this.#codebooks = codebooks;
    this.#notePath = childPath(root, NOTE_NAME);
    this.#heldPaths = heldPaths;
  }

  /** Why these must stay, if they must. A file that has only moved is not lost. */
  async objection(orphans: string[], sources: Input[]): Promise<string | undefined> {
    if (orphans.length === 0) return undefined;
    const held = this.#readNote() ?? this.#amountOf(this.#heldPaths);
    if (!isMostOf(this.#amountOf(orphans), held)) return undefined;
    const lost = this.#amountOf(await this.#withoutMoved(orphans, sources));
    if (!isMostOf(lost, held)) return undefined;
    if (!this.#job.options.dryRun) await this.#writeNote(held);
    return `${grouped(lost.files)} of the ${counted(held.files, "file")} that it held would go, as after a wrong source or with a disk that is not mounted; if that is right, add --accept-loss`;
  }

  /** Once the orphans are gone, or their sources are back. */
  clear(): void {
    try {
      if (!this.#job.options.dryRun && this.#readNote()) this.#job.disk.fs.unlinkSync(native(this.#notePath));
    } catch (error) {
      if (errnoOf(error) !== "ENOENT") this.#job.fail(this.#notePath, error);
    }
  }

  #amountOf(paths: string[]): Amount {
    const bytes = paths.reduce((sum, path) => sum + (this.#job.disk.lstat(path)?.size ?? 0), 0);
    return { files: paths.length, bytes };
  }

  async #withoutMoved(orphans: string[], sources: Input[]): Promise<string[]> {
    const job = this.#job;
    const digest = (open: () => Source): Promise<string | undefined> =>
      (async () => digestOf(open(), () => job.pause()))().catch((error: unknown) =>
        unlessUnreadable(errorAbout(undefined, error)),
      );
    const described = describeEach(
      job.disk,
      orphans.map((path) => ({ path, origin: "walk" })),
    );
    const sizes = new Set(described.map(({ size }) => size));
    const present = new Set<string | undefined>();
    for (const { path, origin } of sources)
      if (origin === "walk" && sizes.has(job.disk.lstat(path)?.size))
        present.add(await digest(() => FileSource.open(job.disk, path)));
    present.delete(undefined);
    const lost: string[] = [];
    for (const path of orphans) {
      const open = (): Source => new DecodedSource(FileSource.open(job.disk, path), this.#codebooks);
      if (present.size === 0 || !present.has(await digest(open))) lost.push(path);
    }
    return lost;
  }

  #readNote(): Amount | undefined {
    if (this.#job.disk.lstat(this.#notePath)?.kind !== "file") return undefined;
    const found = NOTE_PATTERN.exec(readStart(this.#job.disk, { path: this.#notePath }, 100).toString());
    return found ? { files: Number(found[1]), bytes: Number(found[2]) } : undefined;
  }

  async #writeNote({ files, bytes }: Amount): Promise<void> {
    if (this.#job.disk.lstat(this.#notePath)) return;
    const text = `${files} files, ${bytes} bytes were in this mirror when most of their sources went missing.\narchiver --delete keeps them until they are back, or until it is given --accept-loss.\n`;
    await writeDurably(this.#job.disk, this.#notePath, Buffer.from(text), { mode: 0o644 }, false);
  }
}

function isMostOf(lost: Amount, held: Amount): boolean {
  if (lost.files < LEAST_TELLING.files && lost.bytes < LEAST_TELLING.bytes) return false;
  return 2 * lost.files > held.files || (lost.files >= LEAST_FILES_TO_WEIGH && 2 * lost.bytes > held.bytes);
}
