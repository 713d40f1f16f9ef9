// A codebook is learned in parts, as one table stops paying at about 40 MB of text. Files that lie together
// share the most words and passages, so the input is cut in the order in which it comes.

import { MAX_CODEBOOK_BYTES } from "../codebook/file";
import { framePartedFile, MAX_CODEBOOK_PARTS } from "../codebook/parted-file";
import { PartProfile } from "../codebook/selector";
import { ByteWriter } from "../core/bytes";
import type { TrainerOptions } from "./trainer";
import { Trainer } from "./trainer";

/** The text that a part is meant to have. */
export const PART_BYTES = 48 << 20;
/** Less text than this is better off in the part before. */
export const LEAST_PART_BYTES = PART_BYTES / 3;
/** Past this, the last part takes all the rest, which keeps the codebook within the format's limit. */
const MOST_BYTES_OF_PARTS = MAX_CODEBOOK_BYTES / 2;

/** `add` each block, run `endPart` between files where a part is full, and then `finish`. */
export class CodebookBuilder {
  /** Whether the vocabulary limit cut words out of any part. */
  isVocabularyCut = false;
  readonly #parts: Buffer[] = [];
  readonly #options: TrainerOptions;
  readonly #profiles: PartProfile[] = [new PartProfile()];
  #trainer: Trainer | undefined;
  #textBytes = 0;

  constructor(options: TrainerOptions) {
    this.#options = options;
  }

  get isPartFull(): boolean {
    if (this.#textBytes < PART_BYTES || this.#parts.length + 1 >= MAX_CODEBOOK_PARTS) return false;
    return this.#parts.reduce((sum, { length }) => sum + length, 0) < MOST_BYTES_OF_PARTS;
  }

  add(block: Uint8Array): void {
    this.#trainer ??= new Trainer(this.#options);
    if (!this.#trainer.add(block)) return;
    this.#textBytes += block.length;
    this.#profiles[this.#parts.length].add(block);
  }

  /** Yields the share done at each point where the caller may pause. */
  *endPart(): Generator<number, void> {
    const trainer = this.#trainer ?? new Trainer(this.#options);
    this.#trainer = undefined;
    this.#textBytes = 0;
    this.#parts.push(yield* trainer.finish());
    this.#profiles.push(new PartProfile());
    this.isVocabularyCut ||= trainer.isVocabularyCut;
  }

  /** Returns the codebook file. */
  *finish(): Generator<number, Buffer> {
    if (this.#textBytes > 0 || this.#parts.length === 0) yield* this.endPart();
    const selector = new ByteWriter();
    if (this.#parts.length > 1) for (const profile of this.#profiles.slice(0, -1)) profile.writeTo(selector);
    return framePartedFile(this.#parts, selector.finish());
  }
}
